import type { PassedOver, ResultEvent } from "../core/events.ts";
import type { Job } from "./job.ts";

export type Ended = { job: Job; event: ResultEvent | PassedOver };

export type Schedule = {
  parallel: number;
  signal: AbortSignal;
  run(job: Job): Promise<ResultEvent>;
  /** Called for a job that will not be run. */
  skip(job: Job, event: PassedOver): void;
};

/**
 * Runs each job once those that it needs have succeeded, at most `parallel` at a time. A need that is not among the
 * jobs counts as met. Returns them in the order in which they ended.
 */
export async function runAll(jobs: Job[], { parallel, signal, run, skip }: Schedule): Promise<Ended[]> {
  const waiting = new Set(jobs);
  const running = new Set<Promise<void>>();
  const ended = new Map<string, Ended>();
  const errors: unknown[] = [];
  const ids = new Set(jobs.map(({ program }) => program.id));

  while (waiting.size + running.size > 0) {
    for (const job of waiting) {
      const failed = job.after.find((id) => ended.has(id) && ended.get(id)?.event.result !== "success");
      const message = signal.aborted || errors.length > 0
        ? "the run was stopped first"
        : failed && `it needs "${failed}"`;
      if (message) {
        const event = { type: "result", result: "skipped", status: "failure", message } as const;
        ended.set(job.program.id, { job, event });
        skip(job, event);
      } else if (running.size < parallel && job.after.every((id) => ended.has(id) || !ids.has(id))) {
        // An error here is the store's, and would meet the others too. Those that are running still get to finish.
        const done: Promise<void> = run(job)
          .then((event) => void ended.set(job.program.id, { job, event }), (error) => void errors.push(error))
          .finally(() => running.delete(done));
        running.add(done);
      } else continue;
      waiting.delete(job);
    }
    if (running.size > 0) await Promise.race(running);
  }
  if (errors.length > 0) throw errors[0];
  return [...ended.values()];
}
