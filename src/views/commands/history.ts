import { type HistoryRecord, jobName } from "../../core/record.ts";
import type { ProgramTotals } from "../../core/reports.ts";
import type { ResultType } from "../../core/result.ts";
import { formatAge, formatCount } from "../format.ts";
import type { Printer } from "../printer.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import { makeTable, type Table } from "../terminal/table.ts";
import { usageColumns } from "../usage_columns.ts";

const ID_WIDTH = 20;

const SHORT_RESULTS: Partial<Record<ResultType, string>> = {
  check_failed: "check",
  provider_error: "provider",
  no_verdict: "no verdict",
  over_budget: "budget",
};

/** Any unique start of an id names a session, and 0.0.11's ids are long. */
function shortId({ session_id: id }: HistoryRecord): string {
  if (id === null) return "-";
  return id.length > ID_WIDTH ? id.slice(0, ID_WIDTH - 2) : id;
}

/** A plan or an undo that succeeded is shown by its kind, so that it is not taken for an apply. */
function resultCell({ kind, result }: HistoryRecord): string {
  if (result === "success" && kind !== "apply") return kind;
  return SHORT_RESULTS[result] ?? result;
}

/** The mark comes first, since a long name is cut at its end. */
function programCell(record: HistoryRecord): string {
  return record.landing === "held" ? `(held) ${jobName(record)}` : jobName(record);
}

/** The heading waits for the first row, since the rows are read as they are printed. */
function printRows<T extends object>(
  printer: Printer,
  type: string,
  table: Table<T>,
  rows: Iterable<T>,
  programId?: string,
): void {
  let isEmpty = true;
  for (const row of rows) {
    if (isEmpty) printer.say([table.heading(printer.style)]);
    isEmpty = false;
    printer.report({ type, ...row }, (style) => [table.row(row, style)]);
  }
  if (!isEmpty) return;
  printer.say([programId === undefined ? "No sessions yet." : `No sessions of "${sanitizeName(programId)}".`]);
}

export function printHistory(printer: Printer, records: Iterable<HistoryRecord>, programId: string | undefined): void {
  const table = makeTable<HistoryRecord>([
    { title: "SESSION", width: ID_WIDTH, cell: shortId },
    { title: "PROGRAM", cell: programCell, isWhole: ({ item }) => item !== null },
    { title: "RESULT", width: 10, cell: resultCell, color: ({ status }) => status === "success" ? "green" : "red" },
    { title: "AGE", width: 4, align: "right", cell: ({ ts_unix }) => formatAge(ts_unix) },
    { title: "FILES", width: 5, align: "right", cell: ({ files_total }) => formatCount(files_total) },
    ...usageColumns((record: HistoryRecord) => record, 6),
  ]);
  printRows(printer, "session", table, records, programId);
}

export function printTotals(printer: Printer, totals: ProgramTotals[], programId: string | undefined): void {
  const table = makeTable<ProgramTotals>([
    { title: "PROGRAM", cell: ({ program_id }) => program_id },
    { title: "SESSIONS", width: 8, align: "right", cell: ({ sessions }) => `${sessions}` },
    { title: "APPLIES", width: 7, align: "right", cell: ({ applies }) => `${applies}` },
    { title: "SUCCEEDED", width: 9, align: "right", cell: ({ successes }) => `${successes}` },
    ...usageColumns((row: ProgramTotals) => row, 10),
  ]);
  printRows(printer, "stats", table, totals, programId);
}
