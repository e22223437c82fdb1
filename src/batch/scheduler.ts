// Running each job once the programs that it needs have succeeded.
import { hasSucceeded, isOutcome, type JobResult, type NoSessionEvent } from "../core/events.ts";
import type { Job } from "../jobs/job.ts";

export type Schedule = {
  /** How many jobs may run at once. */
  parallel: number;
  signal: AbortSignal;
  /** The ids of the programs that must have ended first, in whatever way. Each comes before the job in the list. */
  waitsFor(job: Job): string[];
  run(job: Job): Promise<JobResult["event"]>;
  /** Called for a job that will not be run. */
  onSkip(job: Job, event: NoSessionEvent): void;
};

/** How far a program's jobs have got. `lack` is why those that need it cannot run. */
type Progress = { open: number; lack?: "failed" | "held" };

function lackOf(event: JobResult["event"]): Progress["lack"] {
  if (!hasSucceeded(event)) return "failed";
  return isOutcome(event) && event.landing === "held" ? "held" : undefined;
}

/** A need that is not among the jobs counts as met. The results are in the order in which the jobs ended. */
export async function runJobs(jobs: Job[], schedule: Schedule): Promise<JobResult[]> {
  const { parallel, signal, waitsFor, run, onSkip } = schedule;
  const byProgram = Map.groupBy(jobs, ({ program }) => program.id);
  const programs = new Map([...byProgram].map(([id, own]): [string, Progress] => [id, { open: own.length }]));
  const waiting = new Set(jobs);
  const running = new Map<Job, Promise<void>>();
  const results: JobResult[] = [];
  // An error here is the store's, and would meet the other jobs too. Those that are running still get to finish.
  const errors: unknown[] = [];

  function findReasonToSkip(job: Job): NoSessionEvent | undefined {
    const skipped = { type: "result", result: "skipped", status: "failure" } as const;
    if (signal.aborted || errors.length > 0) return { ...skipped, message: "the run was stopped first" };
    const lacking = job.needs.find((id) => programs.get(id)?.lack);
    if (lacking === undefined) return undefined;
    if (programs.get(lacking)?.lack === "failed") return { ...skipped, message: `it needs "${lacking}"` };
    return { ...skipped, cause: "held", message: `it needs "${lacking}", whose work has not landed` };
  }

  function isReady(job: Job): boolean {
    return [...job.needs, ...waitsFor(job)].every((id) => !programs.get(id)?.open);
  }

  function end(job: Job, event: JobResult["event"]): void {
    const { open, lack } = programs.get(job.program.id)!;
    programs.set(job.program.id, { open: open - 1, lack: lack ?? lackOf(event) });
    results.push({ jobId: job.id, event });
  }

  function start(job: Job): void {
    const finished = run(job)
      .then((event) => end(job, event))
      .catch((error) => void errors.push(error))
      .finally(() => running.delete(job));
    running.set(job, finished);
  }

  while (waiting.size > 0 || running.size > 0) {
    for (const job of waiting) {
      const skipped = findReasonToSkip(job);
      if (!skipped && running.size >= parallel) break;
      if (!skipped && !isReady(job)) continue;
      waiting.delete(job);
      if (skipped) {
        end(job, skipped);
        onSkip(job, skipped);
      } else {
        start(job);
      }
    }
    if (running.size > 0) await Promise.race(running.values());
  }
  if (errors.length > 0) throw errors[0];
  return results;
}
