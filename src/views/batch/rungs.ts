import type { RungTotals } from "../../core/batch/rungs.ts";
import { agentWithEffort } from "../format.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";
import { makeTable } from "../terminal/table.ts";
import { usageColumns } from "../usage_columns.ts";

/** Nothing for a program without a ladder. */
export function rungLines(programId: string, rungs: RungTotals[], style: Style): string[] {
  if (rungs.length === 0) return [];
  const [_time, ...spending] = usageColumns((row: RungTotals) => row, 7);
  const table = makeTable<RungTotals>([
    { title: "RUNG", cell: (row) => `${row.rung}. ${agentWithEffort(row)}` },
    { title: "TRIED", width: 6, align: "right", cell: ({ tried }) => `${tried}` },
    {
      title: "ENOUGH",
      width: 12,
      align: "right",
      cell: ({ tried, enough }) => tried === 0 ? "-" : `${enough} (${Math.round(100 * enough / tried)}%)`,
    },
    ...spending,
  ], rungs);
  return [
    "",
    `The ladder of ${sanitizeName(programId)}:`,
    table.heading(style),
    ...rungs.map((row) => table.row(row, style)),
  ];
}
