// Listing and totalling the history.
import { addToRungs } from "../core/batch/rungs.ts";
import type { RunningSession } from "../core/batch/running.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { ProgramTotals } from "../core/reports.ts";
import type { Project } from "../jobs/project.ts";
import { withPresentState } from "../store/history/overtaken.ts";
import { newestFirst } from "../store/history/read.ts";
import { type ProgramRef, selectRecords } from "../store/namesakes.ts";
import { describeRunning, isOfProgram, listRunning } from "../store/running/sessions.ts";
import type { FoundBatch } from "./batch/find.ts";
import { listBatchRecords } from "./batch/show.ts";

/** Without a `program` it is of all programs, and a `limit` of 0 is none. A `batch` takes the program's place. */
export type HistoryQuery = {
  program?: ProgramRef;
  batch?: FoundBatch;
  limit: number;
  failed?: boolean;
  sinceMs?: number;
};

const SUMMED = ["duration_ms", "input_tokens", "output_tokens", "cost_usd"] as const;

/** Newest first. The records are read as they are taken, so a long history does not fill the memory. */
export function listRecords(project: Project, query: HistoryQuery): Iterable<HistoryRecord> {
  const { store } = project;
  const { program, batch, limit, failed, sinceMs = Infinity } = query;
  const earliest = (Date.now() - sinceMs) / 1000;
  const records = batch
    ? listBatchRecords(project, batch).values()
    : withPresentState(store, newestFirst(store).filter(selectRecords(store, program)));
  return records
    .filter(({ status, ts_unix }) => (!failed || status === "failure") && ts_unix >= Math.floor(earliest))
    .take(limit === 0 ? Infinity : limit);
}

export function listRunningSessions({ store }: Project, { program, batch }: HistoryQuery): RunningSession[] {
  const running = batch?.running ??
    listRunning(store, { withTrials: true }).filter((session) => !program || isOfProgram(session, program));
  return running.map((session) => describeRunning(store, session));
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
    if (record.kind === "apply" && record.result === "already_done") totals.already_done++;
    if (record.kind === "apply" && record.rung !== undefined) totals.rungs = addToRungs(totals.rungs ?? [], record);
    if (record.cost_estimated) totals.cost_estimated = true;
    for (const key of SUMMED) {
      const value = record[key];
      if (value !== null) totals[key] = (totals[key] ?? 0) + value;
    }
  }
  return [...byProgram.values()];
}
