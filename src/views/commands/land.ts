import { jobName } from "../../core/record.ts";
import type { HeldWork } from "../../core/reports.ts";
import { resultName } from "../../core/result.ts";
import { listSome, plural } from "../../system/text.ts";
import { fileLine } from "../changes.ts";
import { formatAge } from "../format.ts";
import { oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

/** What the user is asked to approve. */
export function landingLines({ record, files, others }: HeldWork, style: Style): string[] {
  const lines = [
    sanitizeName(`Land ${record.session_id} (${jobName(record)}, ${formatAge(record.ts_unix)} ago)`),
    ...files.map((file) => fileLine(file, style)),
  ];
  if (others.length > 0) lines.push(sanitizeName(`From its copy, and beyond an undo: ${listSome(others, 20)}`));
  const caution = record.status === "success"
    ? "It succeeded in its copy. Its checks are not run again."
    : `Its checks did not pass: ${oneLine(record.error_short ?? resultName(record.result))}`;
  return [...lines, style.paint(record.status === "success" ? "dim" : "yellow", caution)];
}

export function landedLine({ files, others }: HeldWork, style: Style): string {
  return style.paint("green", `✅ Landed the changes to ${plural(files.length + others.length, "file")}.`);
}
