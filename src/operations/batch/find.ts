// What `--batch` covers: the batch of a session, or all batches of a program.
import type { StoredBatch } from "../../core/batch/stored.ts";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import { refusal } from "../../input/diagnostics.ts";
import type { Project } from "../../jobs/project.ts";
import { withPresentState } from "../../store/history/overtaken.ts";
import { findSession, findSessionOfWork } from "../../store/history/query.ts";
import { newestFirst } from "../../store/history/read.ts";
import type { Store } from "../../store/layout.ts";
import { type ProgramRef, selectRecords } from "../../store/namesakes.ts";
import { BatchFolder } from "../../store/running/batch_folder.ts";
import { isOfProgram, listRunning, type Running } from "../../store/running/sessions.ts";
import { findNamedProgram, findNamedRunning } from "../session_name.ts";

/** The index is in the order of time, unless the clock was put back. */
const CLOCK_MARGIN_SECONDS = 24 * 3600;

export type FoundBatch = {
  /** For a message: `batch 20261224-091502-k3f9`, or a program's id. */
  name: string;
  /** One of these two is there. */
  id?: string;
  program?: ProgramRef;
  stored?: StoredBatch;
  /** The newest first, each as it stands now. */
  records: HistoryRecord[];
  running: Running[];
};

/** A session of an earlier release is a batch by itself. */
export const batchIdOf = ({ batch_id, session_id }: HistoryRecord): string => batch_id ?? session_id ?? "";

export const batchIdOfRunning = ({ id, marker }: Running): string => marker.opening.batch_id ?? id;

/** In seconds since 1970. An id starts with the time at which it was made. */
function startOf(batchId: string): number {
  const iso = batchId.replace(/^(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)-.*/, "$1-$2-$3T$4:$5:$6Z");
  return iso === batchId ? 0 : Date.parse(iso) / 1000;
}

/** The records of every batch since this one began, the newest first. */
export function* recordsSince(store: Store, batchId: string): Generator<HistoryRecord> {
  const earliest = startOf(batchId) - CLOCK_MARGIN_SECONDS;
  for (const record of newestFirst(store)) {
    if (record.ts_unix < earliest) return;
    yield record;
  }
}

export function findBatchById(store: Store, id: string): FoundBatch {
  // In this order, a session that ends meanwhile is seen in the one place or the other.
  const running = listRunning(store, { withTrials: true }).filter((session) => batchIdOfRunning(session) === id);
  const records = [...withPresentState(store, recordsSince(store, id)).filter((record) => batchIdOf(record) === id)];
  const stored = new BatchFolder(store, id).read();
  return { name: `batch ${id}`, id, stored, records, running: withoutRecorded(running, records) };
}

function withoutRecorded(running: Running[], records: HistoryRecord[]): Running[] {
  return running.filter(({ id }) => !records.some(({ session_id }) => session_id === id));
}

function findOfProgram(store: Store, program: ProgramRef): FoundBatch {
  const running = listRunning(store).filter((session) => isOfProgram(session, program));
  const applies = newestFirst(store).filter(selectRecords(store, program)).filter(({ kind }) => kind === "apply");
  const records = [...withPresentState(store, applies)];
  if (records.length + running.length === 0) {
    throw refusal(`${program.id} has not been applied yet`, `"cf list" shows the programs that have.`);
  }
  return { name: program.id, program, records, running: withoutRecorded(running, records) };
}

/** Without a word, it is the batch of the latest apply. With `ofWork`, a landing stands for the session that it landed. */
export async function findBatch(
  project: Project,
  word: string | undefined,
  { ofWork = true } = {},
): Promise<FoundBatch> {
  const { store } = project;
  const program = await findNamedProgram(project, word);
  if (program) return findOfProgram(store, program);
  const running = (await findNamedRunning(project, word)).find(({ marker }) => marker.opening.kind === "apply");
  if (running) return findBatchById(store, batchIdOfRunning(running));
  if (word !== undefined && new BatchFolder(store, word).read()) return findBatchById(store, word);
  const record = ofWork || word === undefined ? findSessionOfWork(store, word) : findSession(store, word);
  return findBatchById(store, batchIdOf(record));
}

/** A job's later session takes the place of its earlier one, but each run of a trial stands for itself. */
export const rowKeyOf = (record: HistoryRecord): string =>
  record.kind === "trial" ? `${jobName(record)}\0${record.session_id}` : jobName(record);

/** The newest record of each job among records that have the newest first. */
export function latestOfEachJob(records: readonly HistoryRecord[]): HistoryRecord[] {
  return [...Map.groupBy(records, rowKeyOf).values()].map(([latest]) => latest!);
}

/** The sessions of later commands that go on from the batch's jobs. The newest comes first. */
export function listFollowUps(store: Store, { id, records, stored }: FoundBatch): HistoryRecord[] {
  if (id === undefined) return [];
  const jobs = new Set([...records, ...stored?.jobs ?? []].map(jobName));
  const later = [...withPresentState(store, recordsSince(store, id))].reverse();
  const known = new Set(later.map(({ session_id }) => session_id));
  const chain = new Set(records.map(({ session_id }) => session_id));
  const followUps: HistoryRecord[] = [];
  for (const record of later.filter((one) => one.continued && batchIdOf(one) !== id && jobs.has(jobName(one)))) {
    // A session that has been pruned may have been the batch's, if it began later.
    const wasPruned = !known.has(record.subject) && startOf(record.subject ?? "") >= startOf(id);
    if (!chain.has(record.subject) && !wasPruned) continue;
    chain.add(record.session_id);
    followUps.push(record);
  }
  return followUps.reverse();
}

/** After one item has been continued by itself, "the batch" is still the one that it came from. */
export function widenToOrigin(store: Store, batch: FoundBatch): FoundBatch {
  let [record] = batch.records;
  if (!record?.continued || batch.stored || batch.program || batch.running.length > 0) return batch;
  for (const earlier of newestFirst(store)) {
    if (earlier.session_id !== record.subject) continue;
    if (new BatchFolder(store, batchIdOf(earlier)).read()) return findBatchById(store, batchIdOf(earlier));
    if (!earlier.continued) break;
    record = earlier;
  }
  return batch;
}
