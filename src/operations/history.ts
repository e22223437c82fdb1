// Listing and totalling the history.
import type { HistoryRecord } from "../core/record.ts";
import type { ProgramTotals } from "../core/reports.ts";
import type { Project } from "../jobs/project.ts";
import { newestFirst } from "../store/history/read.ts";
import { withPresentLanding } from "../store/journal.ts";
import { type ProgramRef, selectRecords } from "../store/namesakes.ts";

/** Without a `program` it is of all programs, and a `limit` of 0 is none. */
export type HistoryQuery = { program?: ProgramRef; limit: number };

const SUMMED = ["duration_ms", "input_tokens", "output_tokens", "cost_usd"] as const;

/** Newest first. The records are read as they are taken, so a long history does not fill the memory. */
export function listRecords({ store }: Project, { program, limit }: HistoryQuery): Iterable<HistoryRecord> {
  return newestFirst(store)
    .filter(selectRecords(store, program))
    .take(limit === 0 ? Infinity : limit)
    .map((record) => withPresentLanding(store, record));
}

function noTotals(programId: string): ProgramTotals {
  return {
    program_id: programId,
    sessions: 0,
    applies: 0,
    successes: 0,
    already_done: 0,
    duration_ms: null,
    input_tokens: null,
    output_tokens: null,
    cost_usd: null,
    cost_estimated: false,
  };
}

export function totalByProgram(records: Iterable<HistoryRecord>): ProgramTotals[] {
  const byProgram = new Map<string, ProgramTotals>();
  for (const record of records) {
    const totals = byProgram.get(record.program_id) ?? noTotals(record.program_id);
    byProgram.set(record.program_id, totals);
    totals.sessions++;
    if (record.kind === "apply") totals.applies++;
    if (record.kind === "apply" && record.result === "success") totals.successes++;
    if (record.result === "already_done") totals.already_done++;
    if (record.cost_estimated) totals.cost_estimated = true;
    for (const key of SUMMED) {
      const value = record[key];
      if (value !== null) totals[key] = (totals[key] ?? 0) + value;
    }
  }
  return [...byProgram.values()];
}
