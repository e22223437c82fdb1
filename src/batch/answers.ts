// A job can be up to date while this checkout lacks its answer, as after a clone. It then runs for those that need that.
import { type Answer, findOutput } from "../core/answers/outputs.ts";
import { firstOfEachProgram, type Job, listUsedAnswers } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { givesAnswer } from "../program/program.ts";
import { loadAnswer } from "../store/history/answers.ts";
import { readLatest } from "../store/history/latest.ts";
import type { Judgement } from "./inquiry.ts";
import { findMayBecomeStale } from "./may_become_stale.ts";

export function lacksOutput({ program }: Job, { outputs }: Answer): boolean {
  return program.outputs.some(({ name }) => findOutput(outputs, name) === undefined);
}

/** That of the job's last success, if it has every output, and is the one that the lock speaks of. */
export async function findPresentAnswer(project: Project, job: Job): Promise<Answer | undefined> {
  const { success } = readLatest(project.store, job.key, { save: false });
  const answer = success && loadAnswer(project.store, success);
  if (!answer || lacksOutput(job, answer)) return undefined;
  if (!job.program.lock || !givesAnswer(job.program)) return answer;
  const { isLineOf } = await import("../freshness/lock/own_line.ts");
  return isLineOf(project.store, success, job.program) ? answer : undefined;
}

function asNeededBy(user: Job, { status }: Judgement): Judgement {
  const message = `"${user.program.id}" needs its answer, and this checkout does not have that`;
  const reasons = [{ cause: "answer" as const, message }];
  return { type: "judged", status: { ...status, up_to_date: false, reasons } };
}

/** The `judgements` are in the order in which their jobs run. */
export async function withAnswersNeeded(
  project: Project,
  judgements: ReadonlyMap<Job, Judgement>,
): Promise<ReadonlyMap<Job, Judgement>> {
  const jobs = [...judgements.keys()];
  const isStale = (job: Job): boolean => !judgements.get(job)!.status.up_to_date;
  const answering = jobs.filter((job) => givesAnswer(job.program) && !isStale(job));
  if (answering.length === 0) return judgements;

  const mayBecomeStale = findMayBecomeStale(jobs, isStale);
  const mayRun = firstOfEachProgram(jobs.filter((job) => isStale(job) || mayBecomeStale.has(job)));
  const users = new Map(mayRun.flatMap((job) => listUsedAnswers(job).map(({ name }) => [name, job])));
  const revised = new Map(judgements);
  let hasGrown = false;
  for (const job of answering) {
    const user = users.get(job.program.id);
    if (!user || await findPresentAnswer(project, job)) continue;
    revised.set(job, asNeededBy(user, judgements.get(job)!));
    hasGrown = true;
  }
  // Those that run now may need answers of their own.
  return hasGrown ? await withAnswersNeeded(project, revised) : judgements;
}
