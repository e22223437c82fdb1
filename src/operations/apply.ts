// One `cf apply`, `cf plan` or `cf continue`: which jobs will run, one preview and one question for all, then their sessions.
import type { Emit, JobResult } from "../core/events.ts";
import type { Preview } from "../core/preview.ts";
import type { Status } from "../core/reports.ts";
import type { SpendingLimit } from "../core/spending.ts";
import { UsageLimits } from "../jobs/availability.ts";
import { Budget } from "../jobs/budget.ts";
import type { Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { findUnsettled } from "../jobs/unsettled.ts";
import type { SessionOrder } from "../session/context.ts";
import { describeStale, emitFor, loadMetNeed, type MetNeed, needsOf, reportUpToDate, runApproved } from "./batch.ts";
import { conversationFor, type Earlier } from "./continue.ts";
import { describeDryRun } from "./dry_run.ts";
import { loadPlan } from "./plan.ts";
import { buildPreview } from "./preview.ts";
import { judgeJobs } from "./status.ts";

export type ApplyOptions = {
  /** `plan` makes a plan and `apply_plan` carries one out. All but `apply` run only the last job, and not what it needs. */
  goal: "apply" | "plan" | "apply_plan" | "continue";
  /** What `continue` goes on from. */
  earlier?: Earlier;
  spending: SpendingLimit;
  /** The longest that the command waits, in all, for usage limits to end. */
  waitMs: number;
  ifNeeded: boolean;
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

function loadMetNeeds(project: Project, all: Job[], toRun: Job[]): Map<string, MetNeed> {
  const needed = new Set(toRun.flatMap(({ needs }) => needs));
  const idle = all.filter((job) => needed.has(job.id) && !toRun.includes(job));
  return new Map(idle.map((job) => [job.id, loadMetNeed(project, job)]));
}

/** Without `--if-needed` nothing is looked up, so no job counts as up to date. */
async function statusesById(
  project: Project,
  jobs: Job[],
  options: ApplyOptions,
  signal: AbortSignal,
): Promise<Map<string, Status>> {
  if (!options.ifNeeded || jobs.some(({ ignoresHistory }) => ignoresHistory)) return new Map();
  const judgements = await judgeJobs(project, jobs, { dryRun: options.dryRun }, signal);
  return new Map(judgements.map(({ status }) => [status.program_id, status]));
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

/** `all` has each job after those that it needs. */
export async function apply(
  project: Project,
  all: Job[],
  options: ApplyOptions,
  context: ApplyContext,
): Promise<ApplyResult> {
  const { signal, emit } = context;
  const statuses = await statusesById(project, all, options, signal);
  if (signal.aborted) return { type: "not_started" };

  const wanted = options.goal === "apply" ? all : all.slice(-1);
  const isStale = ({ id }: Job): boolean => !statuses.get(id)?.up_to_date;
  const judgesAgain = statuses.size > 0 && !options.dryRun;
  const unsettled = judgesAgain ? findUnsettled(wanted, isStale) : new Set<Job>();
  const toRun = wanted.filter((job) => isStale(job) || unsettled.has(job));
  const met = loadMetNeeds(project, all, toRun);
  const upToDate = wanted.filter((job) => !toRun.includes(job)).map((job) =>
    reportUpToDate(job, statuses.get(job.id)!, emit)
  );
  if (toRun.length === 0) return { type: "ended", results: upToDate };

  const kind = options.goal === "plan" ? "plan" : "apply";
  const orders = new Map<Job, SessionOrder>();
  for (const job of toRun) {
    const preview = await previewJob(project, job, statuses.get(job.id), options, signal);
    const inherited = options.earlier && conversationFor(options.earlier, job);
    const order: SessionOrder = { kind, project, job, preview, needs: needsOf(job, met), inherited };
    orders.set(job, order);
    emitFor(job, { type: "preview", ...preview }, emit);
    if (!options.dryRun) continue;
    for (const body of await describeDryRun(order, signal)) emitFor(job, body, emit);
  }
  if (options.dryRun || !await context.confirm()) return { type: "not_started" };

  const batch = { budget: new Budget(options.spending, "command"), usageLimits: new UsageLimits(options.waitMs) };
  const approved = { project, orders, statuses, unsettled, met, batch, parallel: options.parallel };
  const results = await runApproved(approved, signal, emit);
  return { type: "ended", results: [...upToDate, ...results] };
}
