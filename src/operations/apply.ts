// One `cf apply` or `cf plan`: which jobs will run, one preview and one question for all, then their sessions.
import type { Emit, EventBody, JobResult, NoSessionEvent } from "../core/events.ts";
import type { Preview } from "../core/preview.ts";
import type { Status } from "../core/reports.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Job, MetNeeds } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { runJobs } from "../jobs/scheduler.ts";
import { findUnsettled } from "../jobs/unsettled.ts";
import type { SessionOrder } from "../session/context.ts";
import { runSession } from "../session/run_session.ts";
import { readLatest } from "../store/history/latest.ts";
import { loadSession } from "../store/history/query.ts";
import { describeDryRun } from "./dry_run.ts";
import { loadPlan } from "./plan.ts";
import { buildPreview } from "./preview.ts";
import { judgeJob, judgeJobs } from "./status.ts";

export type ApplyOptions = {
  /** `plan` makes a plan and `apply_plan` carries one out. Both run only the last job, and not what it needs. */
  goal: "apply" | "plan" | "apply_plan";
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

type MetNeed = { session: string | null; summary: string };

const MAY_BECOME_STALE = "not yet; it runs only if an earlier program leaves it out of date";

const STOPPED: NoSessionEvent = {
  type: "result",
  result: "skipped",
  status: "failure",
  message: "the run was stopped first",
};

function emitFor(job: Job, body: EventBody, emit: Emit): void {
  emit({ ...job.redactor.redactAll(body), program_id: job.id });
}

/** What a job that will not run now left behind, for one that needs it. */
function loadMetNeed({ store }: Project, { id, program }: Job): MetNeed {
  const { last } = readLatest(store, program, { save: false });
  if (last?.kind !== "apply" || last.status !== "success") {
    throw refusal(`"${id}" is needed, and has not been applied`, `Apply it first: cf -f ${program.source.file}`);
  }
  return { session: last.session_id, summary: loadSession(store, last).summary ?? "" };
}

function loadMetNeeds(project: Project, all: Job[], toRun: Job[]): Map<string, MetNeed> {
  const needed = new Set(toRun.flatMap(({ needs }) => needs));
  const idle = all.filter((job) => needed.has(job.id) && !toRun.includes(job));
  return new Map(idle.map((job) => [job.id, loadMetNeed(project, job)]));
}

function needsOf(job: Job, met: MetNeeds): MetNeeds {
  return new Map([...met].filter(([id]) => job.needs.includes(id)));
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

function reportUpToDate(job: Job, { session_id }: Status, emit: Emit): JobResult {
  const event = { type: "result", result: "up_to_date", status: "success", message: `session ${session_id}` } as const;
  emitFor(job, event, emit);
  return { jobId: job.id, event };
}

function describeStale({ up_to_date, reasons }: Status): string[] {
  return up_to_date ? [MAY_BECOME_STALE] : reasons.map(({ message }) => message);
}

async function previewJob(
  project: Project,
  job: Job,
  status: Status | undefined,
  { goal, dryRun }: ApplyOptions,
  signal: AbortSignal,
): Promise<Preview> {
  const plan = goal === "apply_plan" ? await loadPlan(project, job, signal) : undefined;
  const stale = status ? describeStale(status) : [];
  return await buildPreview(project, job, { planning: goal === "plan", plan, stale, dryRun });
}

/** What the user has agreed to. `statuses` and `met` are as they were before any job ran. */
type Approved = {
  project: Project;
  orders: ReadonlyMap<Job, SessionOrder>;
  statuses: ReadonlyMap<string, Status>;
  unsettled: ReadonlySet<Job>;
  met: MetNeeds;
};

function runApproved(approved: Approved, parallel: number, { signal, emit }: ApplyContext): Promise<JobResult[]> {
  const { project, orders, statuses, unsettled } = approved;
  const jobs = [...orders.keys()];
  const met = new Map(approved.met);
  const known = new Map<string, Pick<Status, "up_to_date" | "session_id">>(statuses);

  async function runOrder(order: SessionOrder): Promise<JobResult["event"]> {
    const { job } = order;
    const outcome = await runSession({ ...order, needs: needsOf(job, met) }, signal, emit);
    met.set(job.id, { session: outcome.session_id, summary: outcome.summary ?? "" });
    known.set(job.id, { up_to_date: outcome.status === "success", session_id: outcome.session_id });
    return outcome;
  }

  async function runIfStale(order: SessionOrder): Promise<JobResult["event"]> {
    const { job, preview } = order;
    const { status } = await judgeJob({ project, job, known, dryRun: false, signal });
    if (signal.aborted) {
      emitFor(job, STOPPED, emit);
      return STOPPED;
    }
    if (status.up_to_date) {
      known.set(job.id, status);
      met.set(job.id, loadMetNeed(project, job));
      return reportUpToDate(job, status, emit).event;
    }
    const stale = describeStale(status);
    if (statuses.get(job.id)?.up_to_date) {
      emitFor(
        job,
        { type: "notice", level: "info", message: `${job.id} is out of date now: ${stale.join("; ")}` },
        emit,
      );
    }
    return await runOrder({ ...order, preview: { ...preview, stale } });
  }

  /** A job that is up to date so far cannot be let off while an earlier one may still change its sources. */
  function waitsFor(job: Job): string[] {
    return statuses.get(job.id)?.up_to_date ? jobs.slice(0, jobs.indexOf(job)).map(({ id }) => id) : [];
  }

  return runJobs(jobs, {
    parallel,
    signal,
    waitsFor,
    run: (job) => unsettled.has(job) ? runIfStale(orders.get(job)!) : runOrder(orders.get(job)!),
    onSkip: (job, event) => emitFor(job, event, emit),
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
    const order: SessionOrder = { kind, project, job, preview, needs: needsOf(job, met) };
    orders.set(job, order);
    emitFor(job, { type: "preview", ...preview }, emit);
    if (!options.dryRun) continue;
    for (const body of await describeDryRun(order, signal)) emitFor(job, body, emit);
  }
  if (options.dryRun || !await context.confirm()) return { type: "not_started" };

  const results = await runApproved({ project, orders, statuses, unsettled, met }, options.parallel, context);
  return { type: "ended", results: [...upToDate, ...results] };
}
