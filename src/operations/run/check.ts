// One `cf check`: a preview and a question, and then each job's setup and checks, with no agent.
import { runJobs } from "../../batch/scheduler.ts";
import { emitFor } from "../../batch/run_batch.ts";
import { selectJobs } from "../../batch/select.ts";
import type { JobResult } from "../../core/events.ts";
import { firstOfEachProgram, type Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { makeBatch } from "../../session/open.ts";
import { tryChecks } from "../../session/prechecks/alone.ts";
import type { ApplyContext, ApplyResult } from "./apply.ts";
import { buildPreview } from "./preview.ts";
import { showPreview } from "./show_preview.ts";

const NO_AGENT = { planning: false, spending: {}, waitMs: 0, stale: [], dryRun: true };

export async function check(
  project: Project,
  all: Job[],
  { parallel = 1, limit }: { parallel?: number; limit?: number },
  context: ApplyContext,
): Promise<ApplyResult> {
  const { signal, emit } = context;
  const selection = await selectJobs(all, new Map(), { limit, dryRun: false });
  const jobs = selection.toRun;
  for (const job of firstOfEachProgram(jobs)) {
    const preview = await buildPreview(project, job, NO_AGENT);
    await showPreview(project, job, preview, { selection, isOnlyChecks: true }, context);
  }
  if (jobs.length > 0 && !await context.confirm()) return { type: "not_started" };

  const batch = makeBatch({});
  function run(job: Job): Promise<JobResult["event"]> {
    return tryChecks({ kind: "check", project, job, needs: new Map() }, batch, signal, emit);
  }
  const results = await runJobs(jobs, {
    parallel,
    signal,
    waitsFor: () => [],
    run,
    onSkip: (job, event) => emitFor(job, event, emit),
  });
  return { type: "ended", results };
}
