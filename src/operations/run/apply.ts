// One `cf apply`, `cf plan` or `cf continue`: which jobs will run, one preview and one question for all, then their sessions.
import { DependencyStates } from "../../batch/dependencies.ts";
import { findMayBecomeStale } from "../../batch/may_become_stale.ts";
import type { Emit, JobResult } from "../../core/events.ts";
import { type ItemsPreview, type Preview, redactPreview } from "../../core/preview.ts";
import { jobName } from "../../core/record.ts";
import type { Status } from "../../core/reports.ts";
import type { SpendingLimit } from "../../core/spending.ts";
import { addressOf, firstOfEachProgram, type Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { UsageLimits } from "../../session/availability.ts";
import { Budget } from "../../session/budget.ts";
import type { ApprovedJob } from "../../session/context.ts";
import { judgeJobs } from "../../batch/judge.ts";
import { describeStale, emitFor, loadDependencyState, reportUpToDate, runApproved } from "../../batch/run_batch.ts";
import { chainOf, type ContinuedSession } from "./continue.ts";
import { describeDryRun } from "./dry_run.ts";
import { loadPlan } from "./plan.ts";
import { buildPreview, describeCopy } from "./preview.ts";
import { describeForDisplay } from "./preview_display.ts";

const PREVIEWED_ITEMS = 5;

export type ApplyOptions = {
  /** `plan` makes a plan and `apply_plan` carries one out. All but `apply` run only the last job, and not what it needs. */
  goal: "apply" | "plan" | "apply_plan" | "continue";
  /** What `continue` goes on from. */
  earlier?: ContinuedSession;
  spending: SpendingLimit;
  /** The longest that the command waits, in all, for usage limits to end. */
  waitMs: number;
  ifNeeded: boolean;
  /** Whether the user has said yes beforehand. */
  isApproved: boolean;
  dryRun: boolean;
  parallel: number;
};

export type ApplyContext = {
  signal: AbortSignal;
  emit: Emit;
  /** Resolves to whether the user wants to go on. */
  confirm(): Promise<boolean>;
};

export type ApplyResult =
  /** The results are in the order in which the jobs ended. */
  | { type: "ended"; results: JobResult[] }
  /** It was a dry run, the user said no, or a signal came first. */
  | { type: "not_started" };

/** Without `--if-needed` nothing is looked up, so no job counts as up to date. */
async function statusesById(
  project: Project,
  jobs: Job[],
  options: ApplyOptions,
  signal: AbortSignal,
): Promise<Map<string, Status>> {
  if (!options.ifNeeded || jobs.some(({ ignoresHistory }) => ignoresHistory)) return new Map();
  const judgements = await judgeJobs(project, jobs, options, signal);
  return new Map(judgements.map(({ status }) => [jobName(status), status]));
}

/** How the jobs stand that will not run, and that one which will run needs. */
function loadDependencies(
  project: Project,
  all: Job[],
  toRun: ReadonlySet<Job>,
  earlier: ContinuedSession | undefined,
): DependencyStates {
  const dependencies = new DependencyStates();
  const needed = new Set([...toRun].flatMap(({ needs }) => needs));
  for (const job of all) {
    if (!needed.has(job.program.id) || toRun.has(job)) continue;
    // A session that goes on is told the same of its needs as the one before it.
    const told = earlier?.session.opened.needs.find(({ id }) => id === job.program.id);
    if (told) dependencies.set({ key: { id: job.program.id } }, { isUpToDate: true, ...told });
    else dependencies.set(job, loadDependencyState(project, job));
  }
  return dependencies;
}

async function previewJob(
  project: Project,
  job: Job,
  status: Status | undefined,
  { goal, dryRun, earlier, spending, waitMs }: ApplyOptions,
  signal: AbortSignal,
): Promise<Preview> {
  const plan = goal === "apply_plan" ? await loadPlan(project, job, signal) : undefined;
  const stale = status ? describeStale(status) : [];
  return await buildPreview(project, job, {
    planning: goal === "plan",
    plan,
    earlier,
    spending,
    waitMs,
    stale,
    dryRun,
  });
}

/** One item that is run by itself has a preview like any program. */
function describeItems({ program, itemVariable }: Job, wanted: Job[], toRun: Job[]): ItemsPreview | null {
  const isOwn = (job: Job): boolean => job.program === program;
  const all = wanted.filter(isOwn);
  if (itemVariable === undefined || all.length < 2) return null;
  const values = toRun.filter(isOwn).map(({ key }) => key.item!);
  const first = values.slice(0, PREVIEWED_ITEMS);
  return { variable: itemVariable, count: values.length, up_to_date: all.length - values.length, first };
}

/** The `job` is the first of its program among those `toRun`. */
export async function showPreview(
  project: Project,
  job: Job,
  preview: Preview,
  { wanted, toRun, isOnlyChecks }: { wanted: Job[]; toRun: Job[]; isOnlyChecks?: boolean },
  { signal, emit }: ApplyContext,
): Promise<void> {
  const items = describeItems(job, wanted, toRun);
  const address = items ? { program_id: job.program.id } : addressOf(job);
  const display = { ...items ? describeForDisplay(job, true) : preview.display, isOnlyChecks };
  const copy = await describeCopy(project, job, signal);
  emit({ type: "preview", ...redactPreview({ ...preview, items, display, copy }, job.redactor), ...address });
}

/** `all` has each job after those that it needs. */
export async function apply(
  project: Project,
  all: Job[],
  options: ApplyOptions,
  context: ApplyContext,
): Promise<ApplyResult> {
  const { signal, emit } = context;
  const { goal, earlier, dryRun, parallel } = options;
  const statuses = await statusesById(project, all, options, signal);
  if (signal.aborted) return { type: "not_started" };

  const wanted = goal === "apply" ? all : all.slice(-1);
  const isStale = ({ id }: Job): boolean => !statuses.get(id)?.up_to_date;
  const mayBecomeStale = statuses.size > 0 && !dryRun ? findMayBecomeStale(wanted, isStale) : new Set<Job>();
  const willRun = (job: Job): boolean => isStale(job) || mayBecomeStale.has(job);
  const jobs = wanted.filter(willRun);
  const dependencies = loadDependencies(project, all, new Set(jobs), earlier);
  const upToDate = wanted.filter((job) => !willRun(job)).map((job) => reportUpToDate(job, statuses.get(job.id)!, emit));
  if (jobs.length === 0) return { type: "ended", results: upToDate };

  // The preview of each program's first job stands for its other items. Theirs are made only when their turn comes.
  const shown = new Map<Job, Preview>();
  async function orderFor(job: Job, stale?: string[]): Promise<ApprovedJob> {
    const preview = shown.get(job) ?? await previewJob(project, job, statuses.get(job.id), options, signal);
    return {
      kind: goal === "plan" ? "plan" : "apply",
      project,
      job,
      preview: stale ? { ...preview, stale } : preview,
      needs: dependencies.needsOf(job),
      chain: earlier && chainOf(project, earlier, job),
    };
  }
  for (const job of firstOfEachProgram(jobs)) {
    const order = await orderFor(job);
    shown.set(job, order.preview);
    await showPreview(project, job, order.preview, { wanted, toRun: jobs }, context);
    if (!dryRun) continue;
    for (const body of await describeDryRun(order, signal)) emitFor(job, body, emit);
  }
  if (dryRun || !await context.confirm()) return { type: "not_started" };

  const batch = { budget: new Budget(options.spending, "command"), usageLimits: new UsageLimits(options.waitMs) };
  const approved = { project, jobs, orderFor, statuses, mayBecomeStale, dependencies, batch, parallel };
  return { type: "ended", results: [...upToDate, ...await runApproved(approved, signal, emit)] };
}
