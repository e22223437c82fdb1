// The table that closes an apply of several programs.
import { isOutcome, type JobResult } from "../../core/events.ts";
import { type SessionFields, splitJobName } from "../../core/record.ts";
import { resultName } from "../../core/result.ts";
import { addTotals, totalUsage, type UsageTotals } from "../../core/usage.ts";
import { describeUsage, formatCount } from "../format.ts";
import type { Color, Style } from "../terminal/style.ts";
import { makeTable } from "../terminal/table.ts";
import { showIfKnown, usageColumns } from "../usage_columns.ts";

/** Of more jobs, only those are listed that failed or are held. */
const MOST_ROWS = 50;

/** A job that began no session has no figures. */
const figuresOf = ({ event }: JobResult): Partial<SessionFields> => isOutcome(event) ? event : {};

function colorOf({ event }: JobResult): Color {
  if (event.result === "skipped") return "yellow";
  return event.result === "success" || event.result === "up_to_date" ? "green" : "red";
}

function resultCell({ event }: JobResult): string {
  return isOutcome(event) && event.landing === "held" ? `${resultName(event.result)}, held` : resultName(event.result);
}

/** `298 success, 2 check failed | tokens: in=1.2M …` */
function totalLine(results: JobResult[]): string {
  const counts = [...Map.groupBy(results, resultCell)].map(([result, own]) =>
    `${own.length} ${result.replace(", ", " and ")}`
  );
  const spent = results.map(({ event }) => event).filter(isOutcome).reduce<UsageTotals>(addTotals, totalUsage([]));
  return `${counts.join(", ")} | ${describeUsage(spent)}`;
}

export function resultTableLines(results: JobResult[], style: Style): string[] {
  const needsLook = ({ event }: JobResult): boolean =>
    isOutcome(event) && (event.status === "failure" || event.landing === "held");
  const listed = results.length > MOST_ROWS ? results.filter(needsLook) : results;
  const table = makeTable<JobResult>([
    { title: "PROGRAM", cell: ({ jobId }) => jobId, isWhole: ({ jobId }) => splitJobName(jobId) !== undefined },
    { title: "RESULT", width: 20, cell: resultCell, color: colorOf },
    {
      title: "FILES",
      width: 5,
      align: "right",
      cell: (result) => showIfKnown(figuresOf(result).files_total, formatCount),
    },
    ...usageColumns(figuresOf, 7),
  ], listed);
  const rows = listed.length > 0 ? [table.heading(style), ...listed.map((result) => table.row(result, style))] : [];
  const hasItems = results.some(({ jobId }) => splitJobName(jobId));
  return ["", ...rows, ...hasItems || listed !== results ? [totalLine(results)] : []];
}
