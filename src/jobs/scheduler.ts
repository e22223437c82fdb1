// Running each job once those that it needs have succeeded.
import type { JobResult, NoSessionEvent } from "../core/events.ts";
import type { Job } from "./job.ts";

export type Schedule = {
  /** How many jobs may run at once. */
  parallel: number;
  signal: AbortSignal;
  /** The ids of the jobs that must have ended first, in whatever way. Each comes before it in the list. */
  waitsFor(job: Job): string[];
  run(job: Job): Promise<JobResult["event"]>;
  /** Called for a job that will not be run. */
  onSkip(job: Job, event: NoSessionEvent): void;
};

function isDone(event: JobResult["event"] | undefined): boolean {
  return event?.result === "success" || event?.result === "up_to_date";
}

/** A need that is not among the jobs counts as met. The results are in the order in which the jobs ended. */
export async function runJobs(jobs: Job[], schedule: Schedule): Promise<JobResult[]> {
  const { parallel, signal, waitsFor, run, onSkip } = schedule;
  const ids = new Set(jobs.map(({ id }) => id));
  const waiting = new Set(jobs);
  const running = new Map<Job, Promise<void>>();
  const ended = new Map<string, JobResult["event"]>();
  // An error here is the store's, and would meet the other jobs too. Those that are running still get to finish.
  const errors: unknown[] = [];

  function findReasonToSkip(job: Job): string | undefined {
    if (signal.aborted || errors.length > 0) return "the run was stopped first";
    const failed = job.needs.find((id) => ended.has(id) && !isDone(ended.get(id)));
    return failed === undefined ? undefined : `it needs "${failed}"`;
  }

  function canStart(job: Job): boolean {
    if (running.size >= parallel) return false;
    return [...job.needs, ...waitsFor(job)].every((id) => ended.has(id) || !ids.has(id));
  }

  function skip(job: Job, message: string): void {
    const event: NoSessionEvent = { type: "result", result: "skipped", status: "failure", message };
    waiting.delete(job);
    ended.set(job.id, event);
    onSkip(job, event);
  }

  function start(job: Job): void {
    const finished = run(job)
      .then((event) => void ended.set(job.id, event))
      .catch((error) => void errors.push(error))
      .finally(() => running.delete(job));
    waiting.delete(job);
    running.set(job, finished);
  }

  while (waiting.size > 0 || running.size > 0) {
    for (const job of waiting) {
      const reason = findReasonToSkip(job);
      if (reason !== undefined) skip(job, reason);
      else if (canStart(job)) start(job);
    }
    if (running.size > 0) await Promise.race(running.values());
  }
  if (errors.length > 0) throw errors[0];
  return [...ended].map(([jobId, event]) => ({ jobId, event }));
}
