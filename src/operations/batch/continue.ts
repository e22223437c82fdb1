// What `cf continue --batch` runs: the jobs whose latest session did not succeed, and those that never began.
import type { BatchJob, CommandFlags, JobFlags, StoredBatch } from "../../core/batch/stored.ts";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import { wasWrittenHere } from "../../freshness/approval.ts";
import { findWorkOf } from "../../freshness/taken_back.ts";
import { type Diagnostic, DiagnosticError, Diagnostics, refusal } from "../../input/diagnostics.ts";
import type { Job } from "../../jobs/job.ts";
import type { JobOptions } from "../../jobs/options.ts";
import type { Project } from "../../jobs/project.ts";
import { resolveJobs } from "../../jobs/resolve.ts";
import { loadGraph } from "../../program/graph.ts";
import { readLatest } from "../../store/history/latest.ts";
import { isUnlanded, readSessionOf } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { BatchFolder } from "../../store/running/batch_folder.ts";
import { listRunning } from "../../store/running/sessions.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { refuseRunningBatch } from "../run/begin_batch.ts";
import { checkContinuation } from "../run/chain.ts";
import { carryOver, type ContinuedSession, type ContinueRequest, goOnFrom } from "../run/continue.ts";
import { batchIdOf, batchIdOfRunning, type FoundBatch, latestOfEachJob, recordsSince } from "./find.ts";

/** A job that is not done. Without a `record`, it never began. */
type Open = { job: BatchJob; record?: HistoryRecord; stored?: StoredBatch };

export type BatchToContinue = {
  batchId: string;
  all: Job[];
  wanted: Job[];
  earlier: Map<string, ContinuedSession>;
  flags: CommandFlags;
  jobFlags: JobFlags;
  notices: Diagnostic[];
};

/** A batch that can have come with a clone does not get to widen the sandbox. */
async function loadStored(store: Store, id: string): Promise<StoredBatch | undefined> {
  const folder = new BatchFolder(store, id);
  if (folder.isRunning) refuseRunningBatch(id);
  const stored = folder.read();
  if (!stored || await wasWrittenHere(folder.file, neverAborted())) return stored;
  const { allowNetwork: _network, allowWrite: _write, sandbox, ...job } = stored.job;
  return { ...stored, job: sandbox === "workspace" ? { ...job, sandbox } : job };
}

const jobOf = ({ program_id, program_path, item }: HistoryRecord): BatchJob => (
  { program_id, program_path: program_path ?? "", item }
);

/** A job may have been tried again since, outside the batch. It then goes on from there, or is done. */
async function listOpenOfBatch(store: Store, id: string, records: HistoryRecord[]): Promise<Open[]> {
  const stored = await loadStored(store, id);
  const own = new Set(records.map(({ session_id }) => session_id));
  const startedAt = stored ? Math.floor(stored.startedAt / 1000) : Math.min(...records.map(({ ts_unix }) => ts_unix));
  const applies = [...recordsSince(store, id).filter(({ kind }) => kind === "apply")];
  // Times are whole seconds, so the records older than the batch's first are cut off by their order.
  const since = applies.slice(0, applies.findLastIndex((record) => own.has(record.session_id)) + 1 || undefined)
    .filter(({ ts_unix }) => ts_unix >= startedAt);
  const keyOf = (job: BatchJob): string => `${job.program_path}\0${jobName(job)}`;
  const latest = new Map(since.toReversed().map((record) => [keyOf(jobOf(record)), record]));
  const jobs = stored?.jobs ?? latestOfEachJob(records).map(jobOf);
  return jobs.map((job) => ({ job, record: latest.get(keyOf(job)), stored }))
    .filter(({ record }) => record?.status !== "success");
}

async function listOpen(store: Store, { id, program, records }: FoundBatch): Promise<Open[]> {
  if (!program) return await listOpenOfBatch(store, id!, records);
  const latest = new Map(latestOfEachJob(records).map((record) => [jobName(record), record]));
  const open = new Map<string, Open>();
  for (const [batchId, own] of Map.groupBy(records, batchIdOf)) {
    const isOfProgram = ({ job }: Open): boolean => own.some(({ program_path }) => program_path === job.program_path);
    for (const one of (await listOpenOfBatch(store, batchId, own)).filter(isOfProgram)) {
      // Only its latest batch has the flags that it last ran with, and one whose latest session succeeded is done.
      const last = latest.get(jobName(one.job));
      const isLatest = last ? last.status === "failure" && batchIdOf(last) === batchId : !open.has(jobName(one.job));
      if (isLatest) open.set(jobName(one.job), { ...one, record: last });
    }
  }
  return [...open.values()];
}

function withGiven<Flags extends object>(kept: Flags | undefined, given: Flags): Flags {
  return { ...kept, ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) } as Flags;
}

/** The job's own item is left to `items`, so that jobs which differ in nothing else have the same options. */
function optionsFor({ job, stored }: Open, earlier: ContinuedSession | undefined, given: JobOptions): JobOptions {
  const { fallbacks, timeoutMs, idleMs, trace } = stored?.job ?? {};
  const files = [earlier?.file ?? job.program_path];
  const options = earlier
    ? carryOver(earlier, withGiven<JobOptions>({ ...given, fallbacks, timeoutMs, idleMs, trace }, given))
    : {
      ...withGiven<JobOptions>({ ...given, ...stored?.job }, given),
      variables: { ...given.variables, earlier: stored?.values },
    };
  const variable = options.items?.variable ?? stored?.items?.variable;
  const { [variable ?? ""]: _item, ...values } = options.variables.earlier ?? {};
  const items = variable === undefined ? undefined : { variable, source: { type: "values" as const, values: [] } };
  return { ...options, files, items, variables: { ...options.variables, earlier: values }, onlyLast: true };
}

/** A program that others need, and that comes before those with items, knows nothing of the batch's variable. */
function isDeclared({ root }: Project, files: string[], variable: string): boolean {
  const graph = loadGraph(root, files, new Diagnostics());
  return graph.some(({ program }) => program.variables.some(({ name }) => name === variable));
}

/** Each group of jobs is resolved by itself, and nobody should have to type a secret for each. */
function askingOnce(ask: JobOptions["ask"]): JobOptions["ask"] {
  const answers = new Map<string, string>();
  return ask && (async (declaration) => {
    const answer = answers.get(declaration.name) ?? await ask(declaration);
    answers.set(declaration.name, answer);
    return answer;
  });
}

/** Resolves the jobs that have the same options together. */
async function resolveAll(
  project: Project,
  open: (Open & { options: JobOptions })[],
): Promise<{ jobs: Job[]; needed: Job[]; notices: Diagnostic[] }> {
  const byName = new Map<string, Job>();
  const needed = new Map<string, Job>();
  const notices = new Map<string, Diagnostic>();
  for (const group of Map.groupBy(open, ({ options }) => JSON.stringify(options)).values()) {
    const { options, stored } = group[0]!;
    const own = group.flatMap(({ job }) => job.item ?? []);
    // A program that needs another with items needs them all.
    const values = [...new Set([...stored?.items?.values ?? [], ...own])];
    const hasItems = options.items && isDeclared(project, options.files, options.items.variable);
    const items = hasItems ? { ...options.items!, source: { type: "values" as const, values } } : undefined;
    const resolution = await resolveJobs(project, { ...options, items });
    if (resolution.type === "refused") throw new DiagnosticError(resolution.errors);
    for (const notice of resolution.notices) notices.set(JSON.stringify(notice), notice);
    const last = resolution.jobs.at(-1)?.program;
    const ofLast = new Map(
      resolution.jobs.filter(({ program }) => program === last).map((job) => [job.key.item ?? null, job]),
    );
    for (const { job } of group) {
      const resolved = ofLast.get(job.item);
      if (!resolved) {
        throw refusal(`${jobName(job)} is no job of ${job.program_path} any more`, "Apply the program anew.");
      }
      byName.set(jobName(job), resolved);
    }
    for (const job of resolution.jobs.filter(({ program }) => program !== last)) needed.set(job.id, job);
  }
  const jobs = open.map(({ job }) => byName.get(jobName(job))!);
  return { jobs, needed: [...needed.values()].filter(({ id }) => !byName.has(id)), notices: [...notices.values()] };
}

/** Jobs with the same options stay together, since each such run of them has a preview of its own. */
function inOrder(jobs: Job[]): Job[] {
  const byId = [...Map.groupBy(jobs, ({ program }) => program.id).values()];
  return byId.flatMap((own) => [...Map.groupBy(own, ({ program }) => program).values()].flat());
}

/** Two agents would else be paid for one job, and the work of both would land. */
function refuseIfRunningElsewhere(store: Store, open: Open[]): void {
  const names = new Set(open.map(({ job }) => jobName(job)));
  const session = listRunning(store).find(({ marker }) =>
    marker.opening.kind === "apply" && names.has(jobName(marker.opening))
  );
  if (!session) return;
  throw refusal(
    `another command is running ${jobName(session.marker.opening)}, in session ${session.id}`,
    `Wait for it with "cf watch --batch ${session.id}", or end it with "cf stop --batch ${session.id}".`,
  );
}

/** The jobs that have succeeded are left alone, but nothing may be built on work that has gone, as with a stash. */
async function refuseIfNeedIsGone(store: Store, needed: Job[]): Promise<void> {
  for (const { id, key } of needed) {
    const { last } = readLatest(store, key, { save: false });
    const work = last?.status === "success" && !isUnlanded(store, last) &&
      await findWorkOf(store, readSessionOf(store, last));
    if (!work || !work.isTakenBack) continue;
    const fix = "Bring them back, or run the batch's command again with --unfinished.";
    throw refusal(`"${id}" is needed, and its changes are no longer in the files`, fix);
  }
}

/** Nothing if every job has succeeded. */
export async function findBatchToContinue(
  project: Project,
  batch: FoundBatch,
  request: ContinueRequest,
  given: { options: JobOptions; flags: CommandFlags; jobFlags: JobFlags },
): Promise<BatchToContinue | undefined> {
  const [running] = batch.running;
  if (running) refuseRunningBatch(batchIdOfRunning(running));
  const open = await listOpen(project.store, batch);
  if (open.length === 0) return undefined;
  refuseIfRunningElsewhere(project.store, open);
  const batchId = batch.id ?? batchIdOf(batch.records[0]!);
  const stored = await loadStored(project.store, batchId);
  const flags = withGiven(stored?.command, given.flags);
  const options = { ...given.options, spending: flags.spending, ask: askingOnce(given.options.ask) };

  const earlier = new Map<string, ContinuedSession>();
  for (const { job, record } of open) {
    if (record) earlier.set(jobName(job), await goOnFrom(project, record, { ...request, file: undefined }));
  }
  const withOptions = open.map((one) => ({ ...one, options: optionsFor(one, earlier.get(jobName(one.job)), options) }));
  const { jobs, needed, notices } = await resolveAll(project, withOptions);
  await refuseIfNeedIsGone(project.store, needed);
  // Only the refusals matter here. The notices about lost conversations would be one for each item.
  for (const [index, job] of jobs.entries()) {
    const from = earlier.get(jobName(open[index]!.job));
    if (from) checkContinuation(project, from, job);
  }
  const wanted = inOrder(jobs);
  const jobFlags = withGiven(stored?.job, given.jobFlags);
  return { batchId, all: [...needed, ...wanted], wanted, earlier, flags, jobFlags, notices };
}
