// One `cf apply`, `cf plan` or `cf continue`: which jobs will run, one preview and one question for all, then their sessions.
import { acceptAll } from "../../batch/accept.ts";
import { withAnswersNeeded } from "../../batch/answers.ts";
import { DependencyStates } from "../../batch/dependencies.ts";
import type { Judgement } from "../../batch/inquiry.ts";
import { judgeJobs, type JudgingOptions } from "../../batch/judge_all.ts";
import { projectRest } from "../../batch/projection.ts";
import { describeStale, emitFor, loadDependencyState, reportUpToDate, runApproved } from "../../batch/run_batch.ts";
import { type Selection, selectJobs } from "../../batch/select.ts";
import type { CommandFlags, JobFlags } from "../../core/batch/stored.ts";
import type { BatchRow } from "../../core/batch/summary.ts";
import { type Emit, isOutcome, type JobResult, type ProjectionEvent } from "../../core/events.ts";
import type { Preview } from "../../core/preview.ts";
import { firstOfEachProgram, type Job, type MetNeeds } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import type { ApprovedJob } from "../../session/context.ts";
import { recover } from "../recover.ts";
import { beginBatch } from "./begin_batch.ts";
import { chainOf } from "./chain.ts";
import type { ContinuedSession } from "./continue.ts";
import { describeDryRun } from "./dry_run.ts";
import { describeFewerItems } from "./fewer_items.ts";
import { loadPlan } from "./plan.ts";
import { buildPreview } from "./preview.ts";
import { showPreview } from "./show_preview.ts";

export type ApplyOptions = {
  /** `plan` makes a plan, and `apply_plan` carries one out. */
  goal: "apply" | "plan" | "apply_plan";
  /** The jobs that may run. The others are only there because these need them. */
  wanted: Job[];
  /** What each job goes on from, by its id. */
  earlier?: ReadonlyMap<string, ContinuedSession>;
  /** The batch that the sessions join, and what `cf continue` tells those that have no session to go on from. */
  joins?: { batchId: string; message?: string };
  flags: CommandFlags;
  /** They are stored with the batch. The jobs have them already. */
  jobFlags: JobFlags;
  limit?: number;
  /** Whether the user has said yes beforehand. */
  isApproved: boolean;
  dryRun: boolean;
};

export type ApplyContext = {
  signal: AbortSignal;
  emit: Emit;
  /** Resolves to whether the user wants to go on. */
  confirm(): Promise<boolean>;
};

export type ApplyResult =
  /**
   * The results are in the order in which the jobs ended. `earlier` is of a batch that they have joined. It `wasStopped`
   * by `cf stop --batch`.
   */
  | { type: "ended"; results: JobResult[]; earlier?: BatchRow[]; projection?: ProjectionEvent; wasStopped?: boolean }
  /** It was a dry run, the user said no, or a signal came first. */
  | { type: "not_started" };

type Command = { project: Project; all: Job[]; options: ApplyOptions; context: ApplyContext };

type Judgements = ReadonlyMap<Job, Judgement>;

/** Unless the command skips what is done, nothing is looked up, and no job counts as up to date. */
async function judgeAll(
  { project, all, options, context }: Command,
  more?: Partial<JudgingOptions>,
): Promise<Judgements> {
  const { flags: { skipping = "none", parallel }, dryRun, isApproved } = options;
  if (skipping === "none" || all.some(({ ignoresHistory }) => ignoresHistory)) return new Map();
  function onProgress({ program }: Job, done: number): void {
    if (all.length > 1) context.emit({ type: "judging", done, total: all.length, program_id: program.id });
  }
  const asking = { skipping, parallel, dryRun, isApproved, onProgress, ...more };
  return await withAnswersNeeded(project, await judgeJobs(project, all, asking, context.signal));
}

/** Once the user has said yes, the new checks may run. Their results can also put the jobs that need them out of date. */
function judgeAgain(command: Command, first: Judgements): Promise<Judgements> {
  function recall(job: Job): Judgement | undefined {
    const judgement = first.get(job)!;
    const isOpen = judgement.type === "unconfirmed" || judgement.status.reasons.some(({ cause }) => cause === "needs");
    return isOpen ? undefined : judgement;
  }
  return judgeAll(command, { isApproved: true, recall });
}

/** The states of the jobs that are needed by one that will run, but will not run themselves. */
function loadDependencies(
  { project, all, options: { earlier } }: Command,
  toRun: Job[],
  judgements: Judgements,
): DependencyStates {
  const dependencies = new DependencyStates(all);
  const running = new Set(toRun);
  const needed = new Set(toRun.flatMap(({ needs }) => needs));
  // A single session that goes on is told the same of its needs as the one before it.
  const [only] = toRun.length === 1 ? earlier?.values() ?? [] : [];
  for (const job of all) {
    if (!needed.has(job.program.id) || running.has(job)) continue;
    const told = only?.session.opened.needs.find(({ id }) => id === job.program.id);
    if (told) dependencies.set({ key: { id: job.program.id } }, { isUpToDate: true, ...told });
    else dependencies.set(job, loadDependencyState(project, job, judgements.get(job)?.status.up_to_date));
  }
  return dependencies;
}

async function previewJob({ project, options, context }: Command, job: Job, stale: string[]): Promise<Preview> {
  const { goal, dryRun, earlier, joins, flags: { spending = {}, waitMs = 0 } } = options;
  return await buildPreview(project, job, {
    planning: goal === "plan",
    plan: goal === "apply_plan" ? await loadPlan(project, job, context.signal) : undefined,
    earlier: earlier?.get(job.id),
    message: joins?.message,
    spending,
    waitMs,
    stale,
    dryRun,
  });
}

function toApprovedJob({ project, options }: Command, job: Job, preview: Preview, needs: MetNeeds): ApprovedJob {
  const earlier = options.earlier?.get(job.id);
  return {
    kind: options.goal === "plan" ? "plan" : "apply",
    project,
    job,
    preview,
    needs,
    chain: earlier && chainOf(project, earlier, job),
  };
}

function staleOf(judgements: Judgements, job: Job): string[] {
  const status = judgements.get(job)?.status;
  return status ? describeStale(status) : [];
}

/** The preview of each program's first job stands for its other items. Theirs are made only when their turn comes. */
async function previewAll(command: Command, selection: Selection, judgements: Judgements): Promise<Map<Job, Preview>> {
  const { project, all, options, context } = command;
  const mayRun = new Set([...selection.toRun, ...selection.unconfirmed]);
  const jobs = options.wanted.filter((job) => mayRun.has(job));
  const dependencies = loadDependencies(command, jobs, judgements);
  const shown = new Map<Job, Preview>();
  for (const first of firstOfEachProgram(jobs)) {
    const job = selection.toRun.find(({ program }) => program === first.program) ?? first;
    const preview = await previewJob(command, job, staleOf(judgements, job));
    shown.set(job, preview);
    await showPreview(project, job, preview, { selection }, context);
    // A plan or a follow-up runs none of what it needs, so the command's items say nothing of what it is told.
    const warnings = options.goal === "apply" && !options.earlier ? describeFewerItems(project, job, all) : [];
    for (const message of warnings) emitFor(job, { type: "notice", level: "warning", message }, context.emit);
    if (!options.dryRun) continue;
    const order = toApprovedJob(command, job, preview, dependencies.needsOf(job));
    for (const body of await describeDryRun(order, context.signal)) emitFor(job, body, context.emit);
  }
  return shown;
}

function reportAllUpToDate({ context }: Command, jobs: Job[], judgements: Judgements): JobResult[] {
  return jobs.map((job) => reportUpToDate(job, judgements.get(job)!.status, context.emit));
}

async function runSelected(
  command: Command,
  selection: Selection,
  judgements: Judgements,
  shown: ReadonlyMap<Job, Preview>,
): Promise<{ results: JobResult[]; wasStopped: boolean }> {
  const { project, all, options, context } = command;
  const dependencies = loadDependencies(command, selection.toRun, judgements);
  async function orderFor(job: Job, stale = staleOf(judgements, job)): Promise<ApprovedJob> {
    dependencies.refuseIfLackingFor(job);
    const preview = shown.get(job) ?? await previewJob(command, job, stale);
    return toApprovedJob(command, job, { ...preview, stale }, await dependencies.toTell(project.store, job));
  }
  using begun = await beginBatch(project, { all, toRun: selection.toRun }, options, context.signal);
  const { batch, signal } = begun;
  const { flags } = options;
  const approved = {
    project,
    selection,
    orderFor,
    judgements,
    dependencies,
    batch,
    flags,
    recover: () => recover(project),
  };
  const results = await runApproved(approved, signal, context.emit);
  return { results, wasStopped: signal.aborted && !context.signal.aborted };
}

async function listEarlierOfBatch({ store }: Project, batchId: string, results: JobResult[]): Promise<BatchRow[]> {
  const { findBatchById } = await import("../batch/find.ts");
  const { listEarlier } = await import("../batch/show.ts");
  return listEarlier(store, findBatchById(store, batchId), results.map(({ event }) => event).filter(isOutcome));
}

/** `all` has each job after those that it needs. */
export async function apply(
  project: Project,
  all: Job[],
  options: ApplyOptions,
  context: ApplyContext,
): Promise<ApplyResult> {
  const command = { project, all, options, context };
  const { signal } = context;
  let judgements = await judgeAll(command);
  if (signal.aborted) return { type: "not_started" };
  let selection = await selectJobs(options.wanted, judgements, options);
  const reported = new Set(selection.upToDate);
  const upToDate = reportAllUpToDate(command, selection.upToDate, judgements);

  const hasWork = selection.toRun.length + selection.unconfirmed.length > 0;
  const shown = await previewAll(command, selection, judgements);
  if (hasWork && (options.dryRun || !await context.confirm())) return { type: "not_started" };
  if (selection.unconfirmed.length > 0) {
    judgements = await judgeAgain(command, judgements);
    if (signal.aborted) return { type: "not_started" };
    selection = await selectJobs(options.wanted.filter((job) => !reported.has(job)), judgements, options);
    upToDate.push(...reportAllUpToDate(command, selection.upToDate, judgements));
  }
  const accepted = [...new Set([...reported, ...selection.upToDate])].map((job) => judgements.get(job)!.acceptance);
  await acceptAll(project, accepted, context.emit);
  if (selection.toRun.length === 0) return { type: "ended", results: upToDate };

  const { results, wasStopped } = await runSelected(command, selection, judgements, shown);
  const itemsLeft = selection.leftOut.filter(({ key }) => key.item !== undefined).length;
  const projection = projectRest(results, itemsLeft, options.flags.parallel ?? 1);
  const earlier = options.joins && await listEarlierOfBatch(project, options.joins.batchId, results);
  return { type: "ended", results: [...upToDate, ...results], earlier, projection, wasStopped };
}
