// Looking at a batch as a whole.
import { type BatchRow, type BatchSummary, sumSpending, totalRungs } from "../../core/batch/summary.ts";
import { type HistoryRecord, jobName, type SessionFields } from "../../core/record.ts";
import type { Project } from "../../jobs/project.ts";
import { loadFailure } from "../../store/history/query.ts";
import { readSessionOf } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { describeRunning } from "../../store/running/sessions.ts";
import { type FoundBatch, latestOfEachJob, listFollowUps, recordsSince } from "./find.ts";

function rowOfRecord(store: Store, record: HistoryRecord): BatchRow {
  const session = record.files_total > 0 ? readSessionOf(store, record) : undefined;
  const [isUndone, changes] = [session?.undone !== undefined, session?.files.changes()];
  const failure = loadFailure(store, record);
  return { job: jobName(record), result: record.result, session: { ...record, isUndone, changes }, failure };
}

/** A job without a session here was skipped, found up to date at its turn, or has been done by a later command. */
function listWithoutSession(store: Store, { id, stored }: FoundBatch, seen: ReadonlySet<string>): BatchRow[] {
  const jobs = stored?.jobs.map(jobName).filter((job) => !seen.has(job)) ?? [];
  if (jobs.length === 0) return [];
  const later = recordsSince(store, id!).filter(({ kind, ts_unix }) =>
    kind === "apply" && ts_unix >= Math.floor(stored!.startedAt / 1000)
  );
  const done = new Set(later.filter(({ status }) => status === "success").map(jobName));
  return jobs.map((job) => ({ job, result: done.has(job) ? "done_since" : "not_begun" }));
}

/** The sessions of a batch that have changed files, and are not among those `shown`. */
export function listEarlier(store: Store, { records }: FoundBatch, shown: readonly SessionFields[]): BatchRow[] {
  const ids = new Set(shown.map(({ session_id }) => session_id));
  const earlier = records.filter(({ session_id, files_total }) => files_total > 0 && !ids.has(session_id));
  return earlier.map((record) => rowOfRecord(store, record));
}

/** Each job has one row, for its latest session, which may be a follow-up of its own. They are in the order in which they ended. */
export function summarizeBatch({ store }: Project, batch: FoundBatch): BatchSummary {
  const running = batch.running.map((session) => describeRunning(store, session));
  const runningJobs = new Set(running.map(jobName));
  const records = [...listFollowUps(store, batch), ...batch.records].sort((one, other) => other.ts_unix - one.ts_unix);
  const ended = latestOfEachJob(records).filter((record) =>
    record.kind === "trial" || !runningJobs.has(jobName(record))
  ).reverse();
  const rows = [
    ...ended.map((record) => rowOfRecord(store, record)),
    ...running.map((session): BatchRow => ({ job: jobName(session), result: "running" })),
  ];
  return {
    rows: [...rows, ...listWithoutSession(store, batch, new Set(rows.map(({ job }) => job)))],
    earlier: listEarlier(store, batch, ended),
    spent: sumSpending([...records, ...running]),
    rungs: totalRungs(records),
  };
}

/** For a program, the latest session of each item and the successes that have not been undone. */
export function listBatchRecords({ store }: Project, { program, records }: FoundBatch): HistoryRecord[] {
  if (!program) return records;
  const latest = new Set(latestOfEachJob(records));
  const stands = (record: HistoryRecord): boolean =>
    record.status === "success" && [null, "landed"].includes(record.landing) && !readSessionOf(store, record).undone;
  return records.filter((record) => latest.has(record) || stands(record));
}
