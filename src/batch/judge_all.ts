// Judging all the jobs of a command: program by program, and a program's items side by side.
import { firstOfEachProgram, type Job, listUsedAnswers, lockPathOf } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { givesAnswer } from "../program/program.ts";
import { activeSessions } from "../store/active_folder.ts";
import { readLock } from "../store/lock_file.ts";
import { Pace } from "../system/pace.ts";
import { neverAborted } from "../system/process/abort.ts";
import { findPresentAnswer } from "./answers.ts";
import { DependencyStates } from "./dependencies.ts";
import type { Asking, Inquiry, Judgement } from "./inquiry.ts";
import { judgeJob } from "./judge.ts";

export type JudgingOptions = Asking & {
  parallel?: number;
  /** What an earlier look has found of a job, if that still stands. */
  recall?(job: Job): Judgement | undefined;
  onProgress?(job: Job, done: number): void;
};

/** The programs whose answers are in no lock of their own, and count for the lock of one that is told them. */
function findAnsweringForLocks(jobs: Job[]): Set<string> {
  const firsts = firstOfEachProgram(jobs);
  const used = new Set(firsts.filter(({ program }) => program.lock).flatMap(listUsedAnswers).map(({ name }) => name));
  const answering = firsts.map(({ program }) => program).filter((program) => !program.lock && givesAnswer(program));
  return used.intersection(new Set(answering.map(({ id }) => id)));
}

/** Each job must come after those that it needs. After a signal, only the jobs that were judged before it are given. */
export async function judgeJobs(
  project: Project,
  jobs: Job[],
  { parallel = 1, recall, onProgress, ...asking }: JudgingOptions,
  signal: AbortSignal,
): Promise<Map<Job, Judgement>> {
  const dependencies = new DependencyStates(jobs);
  const judgements = new Map<Job, Judgement>();
  const answering = findAnsweringForLocks(jobs);
  const pace = new Pace(neverAborted());
  const isFreshClone = project.store.findIndex() === undefined && activeSessions(project.store).length === 0;

  async function judgeInTurn(queue: Iterable<Job>, freshClone: Inquiry["freshClone"]): Promise<void> {
    for (const job of queue) {
      // Judging may never wait for anything, and a signal is seen only when something does.
      if (pace.isDue) await pace.pause();
      const judgement = recall?.(job) ??
        await judgeJob({ ...asking, project, job, dependencies, signal, freshClone });
      if (signal.aborted) return;
      const { up_to_date: isUpToDate, session_id: session } = judgement.status;
      const answer = isUpToDate && answering.has(job.program.id) ? await findPresentAnswer(project, job) : undefined;
      dependencies.set(job, { isUpToDate, session, ...answer });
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
