// Running the jobs that the user has approved. Each is looked at once more when its turn comes.
import type { Emit, EventBody, JobResult, NoSessionEvent } from "../core/events.ts";
import type { Status } from "../core/reports.ts";
import { describeOverrun } from "../core/result.ts";
import { refusal } from "../input/diagnostics.ts";
import { chooseAgent } from "../jobs/availability.ts";
import { type Job, type MetNeeds, workersOf } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { runJobs } from "../jobs/scheduler.ts";
import type { Batch, SessionOrder } from "../session/context.ts";
import { runSession } from "../session/run_session.ts";
import { readLatest } from "../store/history/latest.ts";
import { loadSession } from "../store/history/query.ts";
import { judgeJob } from "./status.ts";

export type MetNeed = { session: string | null; summary: string };

const MAY_BECOME_STALE = "not yet; it runs only if an earlier program leaves it out of date";

const STOPPED: NoSessionEvent = {
  type: "result",
  result: "skipped",
  status: "failure",
  message: "the run was stopped first",
};

export function emitFor(job: Job, body: EventBody, emit: Emit): void {
  emit({ ...job.redactor.redactAll(body), program_id: job.id });
}

/** What a job that will not run now left behind, for one that needs it. */
export function loadMetNeed({ store }: Project, { id, program }: Job): MetNeed {
  const { last } = readLatest(store, program, { save: false });
  if (last?.kind !== "apply" || last.status !== "success") {
    throw refusal(`"${id}" is needed, and has not been applied`, `Apply it first: cf -f ${program.source.file}`);
  }
  return { session: last.session_id, summary: loadSession(store, last).summary ?? "" };
}

export function needsOf(job: Job, met: MetNeeds): MetNeeds {
  return new Map([...met].filter(([id]) => job.needs.includes(id)));
}

export function reportUpToDate(job: Job, { session_id }: Status, emit: Emit): JobResult {
  const event = { type: "result", result: "up_to_date", status: "success", message: `session ${session_id}` } as const;
  emitFor(job, event, emit);
  return { jobId: job.id, event };
}

export function describeStale({ up_to_date, reasons }: Status): string[] {
  return up_to_date ? [MAY_BECOME_STALE] : reasons.map(({ message }) => message);
}

/** A job that could only fail for a limit which an earlier one has met begins no session. */
function findLimitInWay(job: Job, { budget, usageLimits }: Batch): NoSessionEvent | undefined {
  const skipped = { type: "result", result: "skipped", status: "failure" } as const;
  if (budget.overrun) return { ...skipped, cause: "over_budget", message: describeOverrun(budget.overrun) };
  if (chooseAgent(workersOf(job), usageLimits.at(Date.now())).type !== "none") return undefined;
  return { ...skipped, cause: "usage_limit", message: `${job.agent.config.name} is at its usage limit` };
}

/** What the user has agreed to. `statuses` and `met` are as they were before any job ran. */
type Approved = {
  project: Project;
  orders: ReadonlyMap<Job, SessionOrder>;
  statuses: ReadonlyMap<string, Status>;
  unsettled: ReadonlySet<Job>;
  met: MetNeeds;
  batch: Batch;
  parallel: number;
};

export function runApproved(approved: Approved, signal: AbortSignal, emit: Emit): Promise<JobResult[]> {
  const { project, orders, statuses, unsettled, batch, parallel } = approved;
  const jobs = [...orders.keys()];
  const met = new Map(approved.met);
  const known = new Map<string, Pick<Status, "up_to_date" | "session_id">>(statuses);

  async function runOrder(order: SessionOrder): Promise<JobResult["event"]> {
    const { job } = order;
    const skipped = findLimitInWay(job, batch);
    if (skipped) {
      emitFor(job, skipped, emit);
      return skipped;
    }
    const outcome = await runSession({ ...order, needs: needsOf(job, met) }, batch, signal, emit);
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
