// Following the sessions of another command, from their start.
import type { Emit, JobResult, OutcomeEvent } from "../../core/events.ts";
import { buildOutcome } from "../../core/outcome.ts";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import { roundsOf } from "../../core/steps/queries.ts";
import type { Project } from "../../jobs/project.ts";
import { findSession, loadFailure, loadSession } from "../../store/history/query.ts";
import { readSessionOf } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { BatchFolder } from "../../store/running/batch_folder.ts";
import { FeedReader } from "../../store/running/feed.ts";
import { isAlive, listRunning, type Running } from "../../store/running/sessions.ts";
import { noChanges } from "../../core/changes.ts";
import { stat } from "../../system/files.ts";
import { sleep } from "../../system/process/timers.ts";
import { batchIdOf, batchIdOfRunning, recordsSince, rowKeyOf } from "../batch/find.ts";
import { recover } from "../recover.ts";
import type { SessionTarget } from "./target.ts";

const POLL_MS = 50;

/** The ending comes from what is stored, so that it is there for a session which was killed too. */
function emitEnding(store: Store, record: HistoryRecord, emit: Emit): JobResult {
  const { steps, outputs, result = { type: "success" } } = readSessionOf(store, record);
  const { summary, changes, folder, ...fields } = loadSession(store, record);
  const failure = loadFailure(store, record);
  const end = { steps, result, outputs, changes: changes ?? noChanges("its folder is gone") };
  const { ts_unix: _time, summary_short: _summary, error_short: _error, files_sample: _files, ...shared } = fields;
  const rounds = roundsOf(steps);
  const event: OutcomeEvent = {
    type: "result",
    ...buildOutcome(record.session_id ?? "", record, end, record.duration_ms),
    ...shared,
    session_id: record.session_id ?? "",
    error: failure?.error ?? null,
    summary,
    folder,
    rounds: rounds.length > 0 ? rounds : undefined,
    display: { failedCommand: failure?.failedCommand },
  };
  emit({ ...event, ...record.item !== null && { job: jobName(record) } });
  return { jobId: jobName(record), event };
}

/** Says whether the session was still running before these events were read. If not, they were its last. */
function passOn(session: Running, feed: FeedReader, emit: Emit): boolean {
  const wasAlive = isAlive(session);
  for (const event of feed.read()) {
    if (event.type !== "result") emit(event);
  }
  return wasAlive;
}

/** Nothing if the signal came first. That stops only the watching. */
export async function watchSession(
  project: Project,
  target: SessionTarget,
  emit: Emit,
  signal: AbortSignal,
): Promise<JobResult[] | undefined> {
  if (target.type === "ended") return [emitEnding(project.store, target.record, emit)];
  const { session } = target;
  using feed = new FeedReader(session.folder.feed);
  while (passOn(session, feed, emit)) {
    if (signal.aborted) return undefined;
    await sleep(POLL_MS);
  }
  await recover(project);
  return [emitEnding(project.store, findSession(project.store, session.id), emit)];
}

/** Unless the batch skips what is done, a job without a session was never reached. */
function listNotBegun(folder: BatchFolder, results: ReadonlyMap<string, JobResult>): JobResult[] {
  const { jobs = [], command } = folder.read() ?? {};
  if (command?.skipping && !folder.isStopRequested) return [];
  const event = {
    type: "result",
    result: "skipped",
    status: "failure",
    cause: "cut_short",
    message: "the batch ended first",
  } as const;
  return jobs.map(jobName).filter((jobId) => !results.has(jobId)).map((jobId) => ({ jobId, event }));
}

/** Returns the latest result of each job. Nothing if the signal came first. */
export async function watchBatch(
  project: Project,
  id: string,
  emit: Emit,
  signal: AbortSignal,
): Promise<JobResult[] | undefined> {
  const { store } = project;
  const folder = new BatchFolder(store, id);
  const followed = new Map<string, { session: Running; feed: FeedReader }>();
  const ended = new Set<string | null>();
  const results = new Map<string, JobResult>();
  let indexSize: number | undefined;
  using _feeds = { [Symbol.dispose]: () => followed.forEach(({ feed }) => feed[Symbol.dispose]()) };

  /** A session may begin and end between two looks, so the endings come from the index. */
  function showEndings(): void {
    const size = stat(store.index)?.size;
    if (size === indexSize) return;
    indexSize = size;
    const records = recordsSince(store, id).filter((record) =>
      batchIdOf(record) === id && !ended.has(record.session_id)
    );
    for (const record of [...records].reverse()) {
      const own = followed.get(record.session_id!);
      if (own) passOn(own.session, own.feed, emit);
      own?.feed[Symbol.dispose]();
      followed.delete(record.session_id!);
      ended.add(record.session_id);
      results.set(rowKeyOf(record), emitEnding(store, record, emit));
    }
  }

  while (!signal.aborted) {
    const wasRunning = folder.isRunning;
    showEndings();
    for (const session of listRunning(store, { withTrials: true }).filter((one) => batchIdOfRunning(one) === id)) {
      if (followed.has(session.id) || ended.has(session.id)) continue;
      followed.set(session.id, { session, feed: new FeedReader(session.folder.feed) });
    }
    const alive = [...followed.values()].filter(({ session, feed }) => passOn(session, feed, emit));
    if (!wasRunning && alive.length === 0) {
      await recover(project);
      showEndings();
      return [...results.values(), ...listNotBegun(folder, results)];
    }
    await sleep(POLL_MS);
  }
  return undefined;
}
