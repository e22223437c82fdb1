// How the jobs of a batch have ended. A run's closing table and `cf show --batch` are both made of this.
import { isOutcome, type JobResult } from "../events.ts";
import { type SessionFields, splitJobName } from "../record.ts";
import type { ChangeRecord } from "../changes.ts";
import type { Failure } from "../reports.ts";
import { addTotals, totalUsage, type UsageTotals } from "../usage.ts";
import { type FailedJob, groupByCause } from "./causes.ts";
import { addToRungs, type RungTotals } from "./rungs.ts";

/** Without a `session`, the `result` is `up_to_date`, `skipped`, `running` or `not_begun`, and a `reason` may say why. */
export type BatchRow = {
  job: string;
  result: string;
  session?: SessionFields & { isUndone?: boolean; overtaken?: boolean; changes?: ChangeRecord };
  failure?: Failure;
  reason?: string;
};

/** `spent` and `rungs` cover the earlier sessions of a job too. The rungs are by the program's id. */
export type BatchSummary = {
  rows: BatchRow[];
  /** The batch's sessions that have no row. A diff or an undo of the batch covers them too. */
  earlier: BatchRow[];
  spent: UsageTotals;
  rungs: Map<string, RungTotals[]>;
};

export const sumSpending = (sessions: readonly UsageTotals[]): UsageTotals =>
  sessions.reduce<UsageTotals>(addTotals, totalUsage([]));

export function rowOfResult({ jobId, event }: JobResult): BatchRow {
  if (!isOutcome(event)) {
    return { job: jobId, result: event.result, reason: "message" in event ? event.message : undefined };
  }
  const { result, error, fix, display } = event;
  const failure = error === null ? undefined : { error, fix, failedCommand: display?.failedCommand };
  return { job: jobId, result, session: event, failure };
}

export function summarizeResults(results: readonly JobResult[], earlier: BatchRow[] = []): BatchSummary {
  const rows = results.map(rowOfResult);
  const sessions = rows.flatMap(({ session }) => session ?? []);
  return { rows, earlier, spent: sumSpending(sessions), rungs: totalRungs(sessions) };
}

export function asFailed(row: BatchRow): (BatchRow & FailedJob) | undefined {
  return row.failure && { ...row, failure: row.failure, item: splitJobName(row.job)?.item ?? null };
}

export const groupFailures = (rows: readonly BatchRow[]): (BatchRow & FailedJob)[][] =>
  groupByCause(rows.flatMap((row) => asFailed(row) ?? []));

export function totalRungs(sessions: readonly SessionFields[]): Map<string, RungTotals[]> {
  const byProgram = Map.groupBy(sessions, ({ program_id }) => program_id);
  return new Map([...byProgram].map(([id, own]) => [id, own.reduce<RungTotals[]>(addToRungs, [])]));
}
