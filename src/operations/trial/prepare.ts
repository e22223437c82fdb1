// What every run of a trial is given alike: the answers of the programs that it needs, and its values.
import { DependencyStates } from "../../batch/dependencies.ts";
import { judgeJobs } from "../../batch/judge_all.ts";
import { loadDependencyState } from "../../batch/run_batch.ts";
import { workOutValues } from "../../commands/values.ts";
import type { Emit } from "../../core/events.ts";
import { refusal } from "../../input/diagnostics.ts";
import type { Entrant } from "../../jobs/entrants.ts";
import { addressOf, type Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { hasValuesToWorkOut } from "../../program/variables.ts";
import { stopAfter } from "../../system/process/abort.ts";

/** `all` has each job after those that it needs. A trial runs none of those, since that would change the project. */
export async function requireNeeds(
  project: Project,
  all: Job[],
  entrants: Entrant[],
  { isApproved, signal }: { isApproved: boolean; signal: AbortSignal },
): Promise<DependencyStates> {
  const samples = entrants.map(({ jobs }) => jobs[0]!);
  const ids = new Set(samples.flatMap(({ needs }) => needs));
  for (const { program, needs } of all.toReversed()) {
    if (ids.has(program.id)) needs.forEach((id) => ids.add(id));
  }
  const needed = all.filter(({ program }) => ids.has(program.id));
  const dependencies = new DependencyStates(all);
  for (const [job, { status }] of await judgeJobs(project, needed, { dryRun: false, isApproved }, signal)) {
    if (!status.up_to_date) {
      const message = `"${job.id}" is needed, and is not up to date: ${status.reasons[0]!.message}`;
      throw refusal(
        message,
        `A trial changes nothing, so apply it first: cf -f ${job.program.source.file} --if-needed`,
      );
    }
    dependencies.set(job, loadDependencyState(project, job, true));
  }
  if (!signal.aborted) samples.forEach((job) => dependencies.refuseIfLackingFor(job));
  return dependencies;
}

async function withFixedValues(project: Project, given: Job, signal: AbortSignal, emit: Emit): Promise<Job> {
  if (!hasValuesToWorkOut(given.variables)) return given;
  using limit = stopAfter(signal, given.limits.timeoutMs);
  const { job, failure } = await workOutValues(project, given, limit.signal, emit);
  emit({ type: "computed", ...addressOf(given) });
  if (failure && !signal.aborted) {
    throw refusal(job.redactor.redact(failure.message), failure.fix ?? "No run was started.");
  }
  return { ...job, variables: job.variables.map((variable) => ({ ...variable, source: undefined })) };
}

/** A value from a file or a command is worked out once, and not for each run. */
export async function fixValues(
  project: Project,
  entrants: Entrant[],
  signal: AbortSignal,
  emit: Emit,
): Promise<Entrant[]> {
  const fixed = new Map<string, Job>();
  for (const job of entrants.flatMap(({ jobs }) => jobs)) {
    if (!fixed.has(job.id) && !signal.aborted) fixed.set(job.id, await withFixedValues(project, job, signal, emit));
  }
  function withValues(job: Job): Job {
    const { variables, redactor } = fixed.get(job.id) ?? job;
    return { ...job, variables, redactor };
  }
  return entrants.map((entrant) => ({ ...entrant, jobs: entrant.jobs.map(withValues) }));
}
