import type { RunningSession } from "../../core/batch/running.ts";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import type { ProgramTotals } from "../../core/reports.ts";
import { resultName } from "../../core/result.ts";
import { rungLines } from "../batch/rungs.ts";
import { countFiles } from "../changes.ts";
import { formatAge, formatCount } from "../format.ts";
import type { Printer } from "../printer.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import { type Column, makeTable, type Table } from "../terminal/table.ts";
import { showIfKnown, usageColumns } from "../usage_columns.ts";

export type Listed = HistoryRecord | RunningSession;

const COLORS = { success: "green", failure: "red", running: "cyan" } as const;

const ID_WIDTH = 20;

/** As in "provider error". */
const RESULT_WIDTH = 14;

/** A longer list is printed as it is read, in columns that fit any row. */
const MOST_MEASURED_ROWS = 200;

/** Any unique start of an id names a session, and 0.0.11's ids are long. */
function shortId({ session_id: id }: Listed): string {
  if (id === null) return "-";
  return id.length > ID_WIDTH ? id.slice(0, ID_WIDTH - 2) : id;
}

/** A plan or an undo that succeeded is shown by its kind, so that it is not taken for an apply. */
function resultCell({ kind, result }: Listed): string {
  if (result === "success" && kind !== "apply" && kind !== "trial") return kind;
  return resultName(result);
}

/** The mark comes first, since a long name is cut at its end. */
function programCell(record: Listed): string {
  if (record.kind === "trial") return `(trial) ${jobName(record)}`;
  if (record.landing === "discarded") return `(discarded) ${jobName(record)}`;
  return record.landing === "held" && !record.overtaken ? `(held) ${jobName(record)}` : jobName(record);
}

/** A session that is running is as old as it has run. */
function ageCell({ result, ts_unix, duration_ms }: Listed): string {
  return formatAge(result === "running" ? ts_unix - (duration_ms ?? 0) / 1000 : ts_unix);
}

function printRows<T extends object>(
  printer: Printer,
  type: string,
  columns: Column<T>[],
  rows: Iterable<T>,
  ifEmpty: string,
): void {
  const first: T[] = [];
  let table: Table<T> | undefined;
  function print(row: T): void {
    printer.report({ type, ...row }, (style) => [table!.row(row, style)]);
  }
  function begin(allRows: T[] | undefined): void {
    table = makeTable(columns, allRows);
    printer.say([table.heading(printer.style)]);
    first.forEach(print);
  }

  for (const row of rows) {
    if (!table && first.length === MOST_MEASURED_ROWS) begin(undefined);
    if (table) print(row);
    else first.push(row);
  }
  if (first.length === 0) {
    printer.say([ifEmpty]);
  } else if (!table) begin(first);
}

export function printHistory(printer: Printer, records: Iterable<Listed>, ifEmpty: string): void {
  const columns: Column<Listed>[] = [
    { title: "SESSION", width: ID_WIDTH, cell: shortId },
    { title: "PROGRAM", cell: programCell, isItem: ({ item }) => item !== null },
    {
      title: "RESULT",
      width: RESULT_WIDTH,
      cell: resultCell,
      color: ({ status }) => COLORS[status],
    },
    { title: "AGE", width: 4, align: "right", cell: ageCell },
    { title: "FILES", width: 5, align: "right", cell: (record) => showIfKnown(countFiles(record), formatCount) },
    ...usageColumns((record: Listed) => record, 6),
  ];
  printRows(printer, "session", columns, records, ifEmpty);
}

export function printTotals(printer: Printer, totals: ProgramTotals[], ifEmpty: string): void {
  const alreadyDone: Column<ProgramTotals>[] = totals.some(({ already_done }) => already_done > 0)
    ? [{ title: "ALREADY DONE", width: 12, align: "right", cell: ({ already_done }) => `${already_done}` }]
    : [];
  const columns: Column<ProgramTotals>[] = [
    { title: "PROGRAM", cell: ({ program_id }) => program_id },
    { title: "SESSIONS", width: 8, align: "right", cell: ({ sessions }) => `${sessions}` },
    { title: "APPLIES", width: 7, align: "right", cell: ({ applies }) => `${applies}` },
    { title: "SUCCEEDED", width: 9, align: "right", cell: ({ successes }) => `${successes}` },
    ...alreadyDone,
    ...usageColumns((row: ProgramTotals) => row, 10),
  ];
  printRows(printer, "stats", columns, totals, ifEmpty);
  printer.say(totals.flatMap(({ program_id, rungs = [] }) => rungLines(program_id, rungs, printer.style)));
}

/** With `isNarrowed`, flags have asked for only some of the sessions. */
export function describeNone(programId: string | undefined, { isNarrowed }: { isNarrowed: boolean }): string {
  const ofProgram = programId === undefined ? "" : ` of "${sanitizeName(programId)}"`;
  if (isNarrowed) return `No such sessions${ofProgram}.`;
  return programId === undefined ? "No sessions yet." : `No sessions${ofProgram}.`;
}
