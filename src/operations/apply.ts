// One `cf apply` or `cf plan`: which jobs will run, one preview and one question for all, then their sessions.
import type { Emit, EventBody, JobResult, OutcomeEvent } from "../core/events.ts";
import type { Preview } from "../core/preview.ts";
import type { Status } from "../core/reports.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Job, MetNeeds } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { runJobs } from "../jobs/scheduler.ts";
import type { SessionOrder } from "../session/context.ts";
import { runSession } from "../session/run_session.ts";
import { readLatest } from "../store/history/latest.ts";
import { loadSession } from "../store/history/query.ts";
import { describeDryRun } from "./dry_run.ts";
import { loadPlan } from "./plan.ts";
import { buildPreview } from "./preview.ts";
import { findStatuses } from "./status.ts";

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
  const statuses = await findStatuses(project, jobs, { dryRun: options.dryRun }, signal);
  return new Map(statuses.map((status) => [status.program_id, status]));
}

function reportUpToDate(job: Job, { session_id }: Status, emit: Emit): JobResult {
  const event = { type: "result", result: "up_to_date", status: "success", message: `session ${session_id}` } as const;
  emitFor(job, event, emit);
  return { jobId: job.id, event };
}

async function previewJob(
  project: Project,
  job: Job,
  status: Status | undefined,
  { goal, dryRun }: ApplyOptions,
  signal: AbortSignal,
): Promise<Preview> {
  const plan = goal === "apply_plan" ? await loadPlan(project, job, signal) : undefined;
  const stale = status?.reasons.map(({ message }) => message) ?? [];
  return await buildPreview(project, job, { planning: goal === "plan", plan, stale, dryRun });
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
  const toRun = wanted.filter(({ id }) => !statuses.get(id)?.up_to_date);
  const met = loadMetNeeds(project, all, toRun);
  const upToDate = wanted.filter((job) => !toRun.includes(job)).map((job) =>
    reportUpToDate(job, statuses.get(job.id)!, emit)
  );
  if (toRun.length === 0) return { type: "ended", results: upToDate };

  const previews = new Map<Job, Preview>();
  function orderFor(job: Job): SessionOrder {
    const kind = options.goal === "plan" ? "plan" : "apply";
    return { kind, project, job, preview: previews.get(job)!, needs: needsOf(job, met) };
  }
  for (const job of toRun) {
    const preview = await previewJob(project, job, statuses.get(job.id), options, signal);
    previews.set(job, preview);
    emitFor(job, { type: "preview", ...preview }, emit);
    if (!options.dryRun) continue;
    for (const body of await describeDryRun(orderFor(job), signal)) emitFor(job, body, emit);
  }
  if (options.dryRun || !await context.confirm()) return { type: "not_started" };

  async function run(job: Job): Promise<OutcomeEvent> {
    const outcome = await runSession(orderFor(job), signal, emit);
    met.set(job.id, { session: outcome.session_id, summary: outcome.summary ?? "" });
    return outcome;
  }
  const onSkip = (job: Job, event: EventBody): void => emitFor(job, event, emit);
  const results = await runJobs(toRun, { parallel: options.parallel, signal, run, onSkip });
  return { type: "ended", results: [...upToDate, ...results] };
}
