// One `cf check`: a preview and a question, and then each job's setup and checks, with no agent.
import { runJobs } from "../../batch/scheduler.ts";
import { emitFor } from "../../batch/run_batch.ts";
import type { JobResult } from "../../core/events.ts";
import type { Preview } from "../../core/preview.ts";
import { firstOfEachProgram, type Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { UsageLimits } from "../../session/availability.ts";
import { Budget } from "../../session/budget.ts";
import { tryChecks } from "../../session/prechecks/alone.ts";
import { type ApplyContext, type ApplyResult, showPreview } from "./apply.ts";
import { buildPreview } from "./preview.ts";

const NO_AGENT = { planning: false, spending: {}, waitMs: 0, stale: [], dryRun: true };

export async function check(
  project: Project,
  jobs: Job[],
  { parallel }: { parallel: number },
  context: ApplyContext,
): Promise<ApplyResult> {
  const { signal, emit } = context;
  const previews = new Map<string, Preview>();
  for (const job of firstOfEachProgram(jobs)) {
    const preview = await buildPreview(project, job, NO_AGENT);
    previews.set(job.program.id, preview);
    await showPreview(project, job, preview, { wanted: jobs, toRun: jobs, isOnlyChecks: true }, context);
  }
  if (jobs.length > 0 && !await context.confirm()) return { type: "not_started" };

  const batch = { budget: new Budget({}, "command"), usageLimits: new UsageLimits(0) };
  function run(job: Job): Promise<JobResult["event"]> {
    const preview = previews.get(job.program.id)!;
    return tryChecks({ kind: "check", project, job, preview, needs: new Map() }, batch, signal, emit);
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
