import { type HistoryRecord, jobName } from "../../core/record.ts";
import { resultName } from "../../core/result.ts";
import { plural } from "../../system/text.ts";
import { countFiles } from "../changes.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

const MOST_LISTED = 20;

function describeFiles(record: HistoryRecord): string {
  const count = countFiles(record);
  return count === null ? `files that were not counted; "cf diff" shows them` : plural(count, "file");
}

/** What the user is asked to approve. */
export function discardLines(records: HistoryRecord[]): string[] {
  const lines = records.slice(0, MOST_LISTED).map((record) =>
    sanitizeName(
      `  ${record.session_id} ${jobName(record)}: ${resultName(record.result)}, ${describeFiles(record)}`,
    )
  );
  if (records.length > MOST_LISTED) lines.push(`  and ${records.length - MOST_LISTED} more`);
  return ["This held work can then no longer land:", ...lines];
}

export function discardedLine(sessions: string[], style: Style): string {
  return style.paint("green", `✅ Discarded the work of ${plural(sessions.length, "session")}.`);
}
