// The table that closes an apply of several programs.
import { type CheckedEvent, hasSucceeded, isChecked, isOutcome, type JobResult } from "../../core/events.ts";
import { type SessionFields, splitJobName } from "../../core/record.ts";
import { resultName } from "../../core/result.ts";
import { addTotals, totalUsage, type UsageTotals } from "../../core/usage.ts";
import { describeUsage, formatCount } from "../format.ts";
import type { Color, Style } from "../terminal/style.ts";
import { type Column, makeTable } from "../terminal/table.ts";
import { failsAsExpected } from "./checks.ts";
import { showIfKnown, usageColumns } from "../usage_columns.ts";

/** Of more jobs, only those are listed that failed or are held. */
const MOST_ROWS = 50;

/** A job that began no session has no figures. */
const figuresOf = ({ event }: JobResult): Partial<SessionFields> => isOutcome(event) ? event : {};

function describeChecked({ checks, status }: CheckedEvent): string {
  if (status === "success") return "passed";
  return failsAsExpected(checks) ? "failed as expected" : "failed";
}

function colorOf({ event }: JobResult): Color {
  if (event.result === "skipped") return "yellow";
  return hasSucceeded(event) ? "green" : "red";
}

function resultCell({ event }: JobResult): string {
  if (isChecked(event) && event.error === null) return describeChecked(event);
  return isOutcome(event) && event.landing === "held" ? `${resultName(event.result)}, held` : resultName(event.result);
}

/** `298 success, 2 check failed | tokens: in=1.2M …` */
function totalLine(results: JobResult[]): string {
  const counts = [...Map.groupBy(results, resultCell)].map(([result, own]) =>
    `${own.length} ${result.replace(", ", " and ")}`
  );
  if (results.some(({ event }) => isChecked(event))) return counts.join(", ");
  const spent = results.map(({ event }) => event).filter(isOutcome).reduce<UsageTotals>(addTotals, totalUsage([]));
  return `${counts.join(", ")} | ${describeUsage(spent)}`;
}

function figureColumns(): Column<JobResult>[] {
  const files = (result: JobResult): string => showIfKnown(figuresOf(result).files_total, formatCount);
  return [{ title: "FILES", width: 5, align: "right", cell: files }, ...usageColumns(figuresOf, 7)];
}

export function resultTableLines(results: JobResult[], style: Style): string[] {
  const needsLook = ({ event }: JobResult): boolean =>
    isOutcome(event)
      ? event.status === "failure" || event.landing === "held"
      : isChecked(event) && !hasSucceeded(event);
  const listed = results.length > MOST_ROWS ? results.filter(needsLook) : results;
  const table = makeTable<JobResult>([
    { title: "PROGRAM", cell: ({ jobId }) => jobId, isWhole: ({ jobId }) => splitJobName(jobId) !== undefined },
    { title: "RESULT", width: 20, cell: resultCell, color: colorOf },
    ...results.some(({ event }) => isChecked(event)) ? [] : figureColumns(),
  ], listed);
  const rows = listed.length > 0 ? [table.heading(style), ...listed.map((result) => table.row(result, style))] : [];
  const hasItems = results.some(({ jobId }) => splitJobName(jobId));
  return ["", ...rows, ...hasItems || listed !== results ? [totalLine(results)] : []];
}
