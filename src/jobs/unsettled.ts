import type { Job } from "./job.ts";
import { hasSources } from "./sources.ts";

/**
 * The jobs whose status may be different when their turn comes: those whose sources an earlier job may change, and
 * those that need them. `jobs` are in the order in which they run.
 */
export function findUnsettled(jobs: readonly Job[], isStale: (job: Job) => boolean): Set<Job> {
  const firstStale = jobs.findIndex(isStale);
  if (firstStale === -1) return new Set();
  const unsettled = new Map<string, Job>();
  for (const job of jobs.slice(firstStale + 1)) {
    if (hasSources(job) || job.needs.some((id) => unsettled.has(id))) unsettled.set(job.id, job);
  }
  return new Set(unsettled.values());
}
