import type { Undo } from "../../core/reports.ts";
import { listSome, plural } from "../../system/text.ts";
import { fileLine } from "../changes.ts";
import { formatAge } from "../format.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

/** What the user is asked to approve. */
export function undoLines({ record, files, left }: Undo, style: Style): string[] {
  const lines = [
    sanitizeName(`Undo ${record.session_id} (${record.program_id}, ${formatAge(record.ts_unix)} ago)`),
    "These changes will be reverted:",
    ...files.map((file) => fileLine(file, style)),
  ];
  if (left.length > 0) {
    const paths = sanitizeName(listSome(left));
    lines.push(style.paint("yellow", `Not reported by this session, and left as they are: ${paths}`));
  }
  return lines;
}

export function undoneLine(fileCount: number, style: Style): string {
  return style.paint("green", `✅ Reverted the changes to ${plural(fileCount, "file")}.`);
}
