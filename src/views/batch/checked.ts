// The table that closes a `cf check` of several jobs.
import { hasSucceeded, isChecked, type JobResult } from "../../core/events.ts";
import { splitJobName } from "../../core/record.ts";
import { resultName } from "../../core/result.ts";
import { failsAsExpected } from "../run/checks.ts";
import type { Style } from "../terminal/style.ts";
import { makeTable } from "../terminal/table.ts";

const MOST_ROWS = 50;

function describeResult({ event }: JobResult): string {
  if (!isChecked(event) || event.error !== null) return resultName(event.result);
  if (event.status === "success") return "passed";
  return failsAsExpected(event.checks) ? "failed as expected" : "failed";
}

export function checkedTableLines(results: JobResult[], style: Style): string[] {
  const table = makeTable<JobResult>([
    { title: "PROGRAM", cell: ({ jobId }) => jobId, isItem: ({ jobId }) => splitJobName(jobId) !== undefined },
    { title: "RESULT", width: 20, cell: describeResult, color: ({ event }) => hasSucceeded(event) ? "green" : "red" },
  ], results);
  const rows = results.length > MOST_ROWS ? [] : [table.heading(style), ...results.map((row) => table.row(row, style))];
  const counts = [...Map.groupBy(results, describeResult)].map(([result, own]) => `${own.length} ${result}`);
  return [...rows, counts.join(", ")];
}
