// The columns for time, tokens and cost, which several tables end with.
import type { SessionFields } from "../core/record.ts";
import { formatDuration } from "../input/duration.ts";
import { describeCost, formatCount } from "./format.ts";
import type { Column } from "./terminal/table.ts";

type Figures = Partial<
  Pick<SessionFields, "duration_ms" | "input_tokens" | "output_tokens" | "cost_usd" | "cost_estimated">
>;

/** As in `~$12.34`. */
const COST_WIDTH = 7;

/** A figure that is not known is a dash, never 0. */
export function showIfKnown(value: number | null | undefined, show: (value: number) => string): string {
  return typeof value === "number" ? show(value) : "-";
}

function showTokens({ input_tokens, output_tokens }: Figures): string {
  return showIfKnown(input_tokens, (input) => formatCount(input + (output_tokens ?? 0)));
}

export function usageColumns<T>(figuresOf: (row: T) => Figures, width: number): Column<T>[] {
  return [
    { title: "TIME", width, align: "right", cell: (row) => showIfKnown(figuresOf(row).duration_ms, formatDuration) },
    { title: "TOKENS", width, align: "right", cell: (row) => showTokens(figuresOf(row)) },
    {
      title: "COST",
      width: Math.max(width, COST_WIDTH),
      align: "right",
      cell: (row) => describeCost(figuresOf(row)) ?? "-",
    },
  ];
}
