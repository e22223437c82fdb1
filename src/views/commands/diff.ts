import type { ChangeRecord } from "../../core/changes.ts";
import type { HistoryRecord } from "../../core/record.ts";
import type { Diagnostic } from "../../input/diagnostics.ts";
import { listSome } from "../../system/text.ts";
import type { Color, Style } from "../terminal/style.ts";

const HEADER = /^(diff|index|\+\+\+|---) /;

const COLORS_BY_SIGN: Record<string, Color> = { "+": "green", "-": "red", "@": "cyan" };

export function paintPatchLine(line: string, style: Style): string {
  return style.paint(HEADER.test(line) ? "bold" : COLORS_BY_SIGN[line.charAt(0)], line);
}

export function unreportedNotice(paths: string[]): Diagnostic {
  return { message: `changed but not reported: ${listSome(paths)}`, fix: "Add --unreported to see them." };
}

/** What the patch that was printed does not show. */
export function diffNotices(
  record: HistoryRecord,
  changes: ChangeRecord,
  { showsUnreported }: { showsUnreported: boolean },
): Diagnostic[] {
  const unreported = changes.unreported.map(({ path }) => path);
  if (unreported.length > 0 && !showsUnreported) return [unreportedNotice(unreported)];
  const changedNothing = changes.files.length === 0 && unreported.length === 0;
  return changedNothing ? [{ message: `session ${record.session_id} changed nothing` }] : [];
}
