import { formatDuration } from "../../input/duration.ts";
import type { Totals } from "../../store/history/query.ts";
import type { Ended } from "../../jobs/scheduler.ts";
import type { Facts, HistoryRecord } from "../../store/history/record.ts";
import { stdout, terminalSize } from "../../system/terminal.ts";
import { pad } from "../terminal/fit.ts";
import { age, count, money, resultName } from "../format.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Color, Style } from "../terminal/style.ts";

/** Without a `width`, a column takes what the others leave. */
type Column<T> = {
  title: string;
  width?: number;
  right?: boolean;
  cell(row: T): string;
  color?(row: T): Color | undefined;
};

/** Columns have set widths, so rows can be printed as they come. */
export type Table<T> = { heading(style: Style): string; row(row: T, style: Style): string };

function table<T>(columns: Column<T>[]): Table<T> {
  const taken = columns.reduce((sum, { width = 0 }) => sum + width + 1, 0);
  const rest = Math.min(32, Math.max(8, (stdout.isTerminal ? terminalSize().columns : 80) - taken + 1));
  const line = (cell: (column: Column<T>) => string, paint: (text: string, column: Column<T>) => string): string =>
    columns.map((column) =>
      paint(pad(sanitizeName(cell(column)), column.width ?? rest, column.right ? "right" : "left"), column)
    ).join(" ");
  return {
    heading: (style) => style.paint("dim", line(({ title }) => title, String)),
    row: (row, style) => line(({ cell }) => cell(row), (text, { color }) => style.paint(color?.(row), text)),
  };
}

type Costs = Partial<Pick<Facts, "duration_ms" | "input_tokens" | "output_tokens" | "cost_usd">>;

const or = (value: number | null | undefined, show: (value: number) => string): string =>
  typeof value === "number" ? show(value) : "-";

function costColumns<T>(of: (row: T) => Costs, extra = 0): Column<T>[] {
  const tokens = ({ input_tokens, output_tokens }: Costs): string =>
    or(input_tokens, (input) => count(input + (output_tokens ?? 0)));
  return [
    { title: "TIME", width: 6 + extra, right: true, cell: (row) => or(of(row).duration_ms, formatDuration) },
    { title: "TOKENS", width: 6 + extra, right: true, cell: (row) => tokens(of(row)) },
    { title: "COST", width: 6 + extra, right: true, cell: (row) => or(of(row).cost_usd, money) },
  ];
}

const SHORT_RESULTS: Record<string, string> = {
  check_failed: "check",
  provider_error: "provider",
  no_verdict: "no verdict",
};

/** Any unique start of an id names a session, and 0.0.11's ids are long. */
const shortId = (id: string | null): string => id && id.length > 20 ? id.slice(0, 18) : id ?? "-";

export const historyTable = (): Table<HistoryRecord> =>
  table<HistoryRecord>([
    { title: "SESSION", width: 20, cell: ({ session_id }) => shortId(session_id) },
    { title: "PROGRAM", cell: ({ program_id }) => program_id },
    {
      title: "RESULT",
      width: 10,
      cell: ({ kind, result }) => result === "success" && kind !== "apply" ? kind : SHORT_RESULTS[result] ?? result,
      color: ({ status }) => status === "success" ? "green" : "red",
    },
    { title: "AGE", width: 4, right: true, cell: ({ ts_unix }) => age(ts_unix) },
    { title: "FILES", width: 5, right: true, cell: ({ files_total }) => count(files_total) },
    ...costColumns((record: HistoryRecord) => record),
  ]);

export const totalsTable = (): Table<Totals> =>
  table<Totals>([
    { title: "PROGRAM", cell: ({ program_id }) => program_id },
    { title: "SESSIONS", width: 8, right: true, cell: ({ sessions }) => `${sessions}` },
    { title: "APPLIES", width: 7, right: true, cell: ({ applies }) => `${applies}` },
    { title: "SUCCEEDED", width: 9, right: true, cell: ({ successes }) => `${successes}` },
    ...costColumns((totals: Totals) => totals, 4),
  ]);

/** The table that closes a run of several programs. */
export function endingLines(ended: Ended[], style: Style): string[] {
  const facts = ({ event }: Ended): Partial<Facts> => "session_id" in event ? event : {};
  const { heading, row } = table<Ended>([
    { title: "PROGRAM", cell: ({ job }) => job.program.id },
    {
      title: "RESULT",
      width: 14,
      cell: ({ event }) => resultName(event.result),
      color: ({ event }) =>
        event.result === "skipped" ? "yellow" : "status" in event && event.status === "success" ? "green" : "red",
    },
    { title: "FILES", width: 5, right: true, cell: (one) => or(facts(one).files_total, count) },
    ...costColumns(facts, 1),
  ]);
  return ["", heading(style), ...ended.map((one) => row(one, style))];
}
