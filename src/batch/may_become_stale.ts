import type { Job } from "../jobs/job.ts";
import { hasSources } from "../jobs/sources.ts";
import { hasValuesToWorkOut } from "../program/variables.ts";

/**
 * The jobs whose status may be different when their turn comes: those whose sources or values an earlier program may change, and
 * those that need them. `jobs` are in the order in which they run. A program's items do not wait for each other.
 */
export function findMayBecomeStale(jobs: readonly Job[], isStale: (job: Job) => boolean): Set<Job> {
  const firstStale = jobs.find(isStale);
  if (!firstStale) return new Set();
  const mayBecomeStale = new Set<Job>();
  const programIds = new Set<string>();
  // A program that runs only for its answer may come to another one.
  const staleIds = new Set(jobs.filter(isStale).map(({ program }) => program.id));
  for (const job of jobs.slice(jobs.findLastIndex(({ program }) => program === firstStale.program) + 1)) {
    const hasInputs = hasSources(job) || hasValuesToWorkOut(job.variables);
    if (!hasInputs && !job.needs.some((id) => programIds.has(id) || (!isStale(job) && staleIds.has(id)))) continue;
    mayBecomeStale.add(job);
    programIds.add(job.program.id);
  }
  return mayBecomeStale;
}
