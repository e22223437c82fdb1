// How the lines of several jobs are told apart.
import type { Job } from "../jobs/job.ts";
import type { RunViewOptions } from "../views/run/view.ts";

/** `parallel` is the most jobs that run at once. With `hasAgents`, each item of several gets only one line. */
export type Showing = { jobs: Pick<Job, "id" | "key">[]; parallel?: number; hasAgents: boolean };

export function layoutOf({ jobs, parallel = 1, hasAgents }: Showing): Partial<RunViewOptions> {
  const ids = jobs.map(({ id }) => id);
  const isOfItems = hasAgents && jobs.filter(({ key }) => key.item !== undefined).length > 1;
  return {
    parallelJobIds: jobs.length > 1 && parallel > 1 ? ids : [],
    isSequential: jobs.length > 1 && parallel === 1,
    briefJobIds: isOfItems ? ids : [],
  };
}
