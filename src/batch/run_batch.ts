// Running the jobs that the user has approved. Each is looked at once more when its turn comes.
import type { DependencyState, DependencyStates } from "./dependencies.ts";
import { ItemTally } from "./item_tally.ts";
import { runJobs } from "./scheduler.ts";
import type { Emit, EventBody, JobResult, NoSessionEvent } from "../core/events.ts";
import { redactMessage } from "../core/redact.ts";
import type { Status } from "../core/reports.ts";
import { describeOverrun } from "../core/result.ts";
import { refusal } from "../input/diagnostics.ts";
import { addressOf, firstOfEachProgram, type Job, workersOf } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { chooseAgent } from "../session/availability.ts";
import type { ApprovedJob, Batch } from "../session/context.ts";
import { runSession } from "../session/run_session.ts";
import { readLatest } from "../store/history/latest.ts";
import { saveOffsets } from "../store/history/offsets.ts";
import { loadSession } from "../store/history/query.ts";
import { isUnlanded } from "../store/journal.ts";
import { judgeJob } from "./judge.ts";

const MAY_BECOME_STALE = "not yet; it runs only if an earlier program leaves it out of date";

const SKIPPED = { type: "result", result: "skipped", status: "failure" } as const;

/** Of the events that come through here, only a `message` can hold text from outside. */
export function emitFor(job: Job, body: EventBody, emit: Emit): void {
  emit({ ..."message" in body ? redactMessage(body, job.redactor) : body, ...addressOf(job) });
}

/** What a job that will not run now left behind, for one that needs it. */
export function loadDependencyState({ store }: Project, { id, key, program }: Job): DependencyState {
  const { last } = readLatest(store, key, { save: false });
  if (last?.kind !== "apply" || last.status !== "success") {
    throw refusal(`"${id}" is needed, and has not been applied`, `Apply it first: cf -f ${program.source.file}`);
  }
  if (isUnlanded(store, last)) {
    throw refusal(`"${id}" is needed, and its work has not landed`, `Land it first: cf land ${last.session_id}`);
  }
  return { isUpToDate: true, session: last.session_id, summary: loadSession(store, last).summary ?? "" };
}

export function reportUpToDate(job: Job, { session_id }: Status, emit: Emit): JobResult {
  const event = { type: "result", result: "up_to_date", status: "success", message: `session ${session_id}` } as const;
  emitFor(job, event, emit);
  return { jobId: job.id, event };
}

export function describeStale({ up_to_date, reasons }: Status): string[] {
  return up_to_date ? [MAY_BECOME_STALE] : reasons.map(({ message }) => message);
}

/** A job that could only fail for what an earlier one has met begins no session. */
function findObstacle(job: Job, { budget, usageLimits }: Batch, items: ItemTally): NoSessionEvent | undefined {
  if (budget.overrun) return { ...SKIPPED, cause: "over_budget", message: describeOverrun(budget.overrun) };
  if (chooseAgent(workersOf(job), usageLimits.at(Date.now())).type === "none") {
    return { ...SKIPPED, cause: "usage_limit", message: `${job.agent.config.name} is at its usage limit` };
  }
  return items.hasGivenUp ? { ...SKIPPED, message: "three items in a row ended in a provider error" } : undefined;
}

/** What the user has agreed to. The `statuses` are as they were before any job ran. */
type Approved = {
  project: Project;
  jobs: Job[];
  /** With `stale`, it is for a job that has been judged again. */
  orderFor(job: Job, stale?: string[]): Promise<ApprovedJob>;
  statuses: ReadonlyMap<string, Status>;
  mayBecomeStale: ReadonlySet<Job>;
  dependencies: DependencyStates;
  batch: Batch;
  parallel: number;
};

export async function runApproved(approved: Approved, signal: AbortSignal, emit: Emit): Promise<JobResult[]> {
  const { project, jobs, orderFor, statuses, mayBecomeStale, dependencies, batch, parallel } = approved;
  const programIds = firstOfEachProgram(jobs).map(({ program }) => program.id);
  const needed = new Set(jobs.flatMap(({ needs }) => needs));
  const items = new ItemTally(jobs);

  function skip(job: Job, event: NoSessionEvent): NoSessionEvent {
    emitFor(job, event, emit);
    return event;
  }

  async function runNow(job: Job, stale?: string[]): Promise<JobResult["event"]> {
    const obstacle = findObstacle(job, batch, items);
    if (obstacle) return skip(job, obstacle);
    // The jobs that start together must all be counted before the first takes its share of the money.
    using _sharing = batch.budget.join();
    const outcome = await runSession(await orderFor(job, stale), batch, signal, emit);
    const summary = needed.has(job.program.id) ? outcome.summary ?? "" : undefined;
    dependencies.set(job, { isUpToDate: outcome.status === "success", session: outcome.session_id, summary });
    return outcome;
  }

  async function runIfStale(job: Job): Promise<JobResult["event"]> {
    const { status } = await judgeJob({ project, job, dependencies, dryRun: false, isApproved: true, signal });
    if (signal.aborted) return skip(job, { ...SKIPPED, message: "the run was stopped first" });
    if (status.up_to_date) {
      dependencies.set(job, loadDependencyState(project, job));
      return reportUpToDate(job, status, emit).event;
    }
    const stale = describeStale(status);
    if (statuses.get(job.id)?.up_to_date) {
      const message = `${job.id} is out of date now: ${stale.join("; ")}`;
      emitFor(job, { type: "notice", level: "info", message }, emit);
    }
    return await runNow(job, stale);
  }

  async function run(job: Job): Promise<JobResult["event"]> {
    const progress = items.begin(job);
    if (progress) emitFor(job, progress, emit);
    const event = await (mayBecomeStale.has(job) ? runIfStale(job) : runNow(job));
    const later = items.end(job, event);
    if (later) emitFor(job, later, emit);
    return event;
  }

  /** A job that is up to date so far cannot be let off while an earlier program may still change its sources. */
  function waitsFor(job: Job): string[] {
    return statuses.get(job.id)?.up_to_date ? programIds.slice(0, programIds.indexOf(job.program.id)) : [];
  }

  const results = await runJobs(jobs, { parallel, signal, waitsFor, run, onSkip: skip });
  saveOffsets(project.store);
  return results;
}
