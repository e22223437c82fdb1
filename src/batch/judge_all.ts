// Judging all the jobs of a command: program by program, and a program's items side by side.
import { type Job, lockPathOf } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { activeSessions } from "../store/active_folder.ts";
import { readLock } from "../store/lock_file.ts";
import { Pace } from "../system/pace.ts";
import { neverAborted } from "../system/process/abort.ts";
import { DependencyStates } from "./dependencies.ts";
import type { Asking, Inquiry, Judgement } from "./inquiry.ts";
import { judgeJob } from "./judge.ts";

export type JudgingOptions = Asking & {
  parallel?: number;
  /** What an earlier look has found of a job, if that still stands. */
  recall?(job: Job): Judgement | undefined;
  onProgress?(job: Job, done: number): void;
};

/** Each job must come after those that it needs. After a signal, only the jobs that were judged before it are given. */
export async function judgeJobs(
  project: Project,
  jobs: Job[],
  { parallel = 1, recall, onProgress, ...asking }: JudgingOptions,
  signal: AbortSignal,
): Promise<Map<Job, Judgement>> {
  const dependencies = new DependencyStates(jobs);
  const judgements = new Map<Job, Judgement>();
  const pace = new Pace(neverAborted());
  const isFreshClone = project.store.findIndex() === undefined && activeSessions(project.store).length === 0;

  async function judgeInTurn(queue: Iterable<Job>, freshClone: Inquiry["freshClone"]): Promise<void> {
    for (const job of queue) {
      // Judging may never wait for anything, and a signal is seen only when something does.
      if (pace.isDue) await pace.pause();
      const judgement = recall?.(job) ??
        await judgeJob({ ...asking, project, job, dependencies, signal, freshClone });
      if (signal.aborted) return;
      dependencies.set(job, { isUpToDate: judgement.status.up_to_date, session: judgement.status.session_id });
      judgements.set(job, judgement);
      onProgress?.(job, judgements.size);
    }
  }

  for (const own of Map.groupBy(jobs, ({ program }) => program.id).values()) {
    const lockPath = lockPathOf(own[0]!.program);
    const freshClone = isFreshClone
      ? { lock: lockPath === undefined ? undefined : readLock(project.store, lockPath) }
      : undefined;
    // They all take from one iterator. None is left running when another has thrown.
    const queue = own.values();
    const endings = await Promise.allSettled(own.slice(0, parallel).map(() => judgeInTurn(queue, freshClone)));
    const failure = endings.find((ending) => ending.status === "rejected");
    if (failure) throw failure.reason;
    if (signal.aborted) break;
  }
  return new Map(jobs.flatMap((job) => judgements.has(job) ? [[job, judgements.get(job)!]] : []));
}
