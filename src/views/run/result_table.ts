// The table that closes an apply of several programs.
import { isOutcome, type JobResult } from "../../core/events.ts";
import type { SessionFields } from "../../core/record.ts";
import { formatCount, resultName } from "../format.ts";
import type { Color, Style } from "../terminal/style.ts";
import { makeTable } from "../terminal/table.ts";
import { showIfKnown, usageColumns } from "../usage_columns.ts";

/** A job that began no session has no figures. */
const figuresOf = ({ event }: JobResult): Partial<SessionFields> => isOutcome(event) ? event : {};

function colorOf({ event }: JobResult): Color {
  if (event.result === "skipped") return "yellow";
  return event.result === "success" || event.result === "up_to_date" ? "green" : "red";
}

export function resultTableLines(results: JobResult[], style: Style): string[] {
  const table = makeTable<JobResult>([
    { title: "PROGRAM", cell: ({ jobId }) => jobId },
    { title: "RESULT", width: 14, cell: ({ event }) => resultName(event.result), color: colorOf },
    {
      title: "FILES",
      width: 5,
      align: "right",
      cell: (result) => showIfKnown(figuresOf(result).files_total, formatCount),
    },
    ...usageColumns(figuresOf, 7),
  ]);
  return ["", table.heading(style), ...results.map((result) => table.row(result, style))];
}
