// Which of a command's jobs will run.
import type { Job } from "../jobs/job.ts";
import type { Judgement } from "./inquiry.ts";
import { findMayBecomeStale } from "./may_become_stale.ts";

export type Selection = {
  toRun: Job[];
  upToDate: Job[];
  /** They can be judged only after the question. */
  unconfirmed: Job[];
  /** The items that `--limit` has left out, and the jobs that need them. */
  leftOut: Job[];
  /** Those of `toRun` that are judged again when their turn comes. */
  mayBecomeStale: ReadonlySet<Job>;
};

async function findLeftOut(jobs: Job[], limit: number | undefined): Promise<Set<Job>> {
  if (limit === undefined) return new Set();
  const { pickSample } = await import("../jobs/items.ts");
  const sample = await pickSample(jobs.flatMap(({ key }) => key.item ?? []), limit);
  const leftOut = new Set<Job>();
  const incomplete = new Set<string>();
  for (const job of jobs) {
    const isSampled = job.key.item === undefined || sample.has(job.key.item);
    if (isSampled && !job.needs.some((id) => incomplete.has(id))) continue;
    leftOut.add(job);
    incomplete.add(job.program.id);
  }
  return leftOut;
}

/** A job without a judgement is not up to date. */
export async function selectJobs(
  wanted: Job[],
  judgements: ReadonlyMap<Job, Judgement>,
  { limit, dryRun }: { limit?: number; dryRun: boolean },
): Promise<Selection> {
  const isUnconfirmed = (job: Job): boolean => judgements.get(job)?.type === "unconfirmed";
  const isStale = (job: Job): boolean => !judgements.get(job)?.status.up_to_date && !isUnconfirmed(job);
  const mayBecomeStale = judgements.size > 0 && !dryRun ? findMayBecomeStale(wanted, isStale) : new Set<Job>();
  const needsWork = (job: Job): boolean => isStale(job) || (mayBecomeStale.has(job) && !isUnconfirmed(job));
  const leftOut = await findLeftOut(wanted.filter(needsWork), limit);
  return {
    toRun: wanted.filter((job) => needsWork(job) && !leftOut.has(job)),
    upToDate: wanted.filter((job) => !needsWork(job) && !isUnconfirmed(job)),
    unconfirmed: wanted.filter(isUnconfirmed),
    leftOut: [...leftOut],
    mayBecomeStale,
  };
}
