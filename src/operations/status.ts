// Whether jobs are up to date. No agent is started.
import { describeBlock } from "../core/block.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { StaleReason, Status } from "../core/reports.ts";
import { type CheckSandbox, describeFailedCheck, probeCheckSandbox, runCheck } from "../gates/check.ts";
import { refusal } from "../input/diagnostics.ts";
import { describeDrift, findChangedPaths, findDrift } from "../jobs/drift.ts";
import { type Fingerprint, loadFingerprint } from "../jobs/fingerprint.ts";
import type { Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { planSandbox } from "../sandbox/policy.ts";
import { readLatest } from "../store/history/latest.ts";
import { SessionFiles } from "../store/session_files.ts";
import { stopAfter } from "../system/process/abort.ts";
import { listSome } from "../system/text.ts";
import { openInPlace } from "../workspace/in_place.ts";
import { digestSources } from "../workspace/sources.ts";

type KnownStatuses = ReadonlyMap<string, Status>;

function reasonsOfNeeds(job: Job, { needs }: Fingerprint, known: KnownStatuses): StaleReason[] {
  return job.needs.flatMap((id): StaleReason[] => {
    const needed = known.get(id);
    if (!needed?.up_to_date) return [{ cause: "needs", message: `it needs "${id}", which is not up to date` }];
    return needs[id] === needed.session_id ? [] : [{ cause: "needs", message: `"${id}" has run since` }];
  });
}

async function reasonsOfSources(project: Project, job: Job, { sources }: Fingerprint): Promise<StaleReason[]> {
  const changed = findChangedPaths(job, sources, await digestSources(project.root, job.program.sources));
  return changed.length > 0 ? [{ cause: "sources", message: `sources changed: ${listSome(changed)}` }] : [];
}

/** Every reason that can be found without running anything. */
async function reasonsOfHistory(
  project: Project,
  job: Job,
  last: HistoryRecord,
  known: KnownStatuses,
): Promise<StaleReason[]> {
  if (last.kind === "undo") return [{ cause: "undone", message: `session ${last.subject} was undone` }];
  if (last.status !== "success") return [{ cause: "last_failed", message: `its last session ended as ${last.result}` }];
  const fingerprint = loadFingerprint(SessionFiles.of(project.store, last));
  return [
    ...describeDrift(await findDrift(job, fingerprint)),
    ...await reasonsOfSources(project, job, fingerprint),
    ...reasonsOfNeeds(job, fingerprint, known),
  ];
}

async function openCheckSandbox(
  project: Project,
  job: Job,
  warn: CheckSandbox["warn"],
  signal: AbortSignal,
): Promise<CheckSandbox> {
  const readiness = await probeCheckSandbox(project.root, signal);
  if (readiness.type === "failed" && !signal.aborted) throw refusal(readiness.message, readiness.fix);
  const workspace = await openInPlace(project.root, signal);
  return { store: project.store, policy: planSandbox(project, workspace, job.sandbox), warn };
}

async function reasonsOfChecks(
  project: Project,
  job: Job,
  last: HistoryRecord,
  signal: AbortSignal,
): Promise<StaleReason[]> {
  const reasons: StaleReason[] = [];
  const addReason = (message: string): void => void reasons.push({ cause: "check", message });
  // Checks run code that an agent wrote, so they are confined if that agent was meant to be, or would be now.
  const isConfined = job.sandbox.mode === "workspace" || last.sandbox === "workspace";
  const sandbox = isConfined ? await openCheckSandbox(project, job, addReason, signal) : undefined;

  using limit = stopAfter(signal, job.limits.timeoutMs);
  for (const command of job.program.checks) {
    const { step } = await runCheck(job, command, { workspace: project.root, sandbox, signal: limit.signal });
    if (step.check.passed) continue;
    addReason([describeFailedCheck(step), ...step.blocks.map(describeBlock)].join(": "));
    break;
  }
  return reasons;
}

/**
 * The status of each job, which must come after those that it needs. Checks run only when all else holds, so only
 * checks that were approved before ever run. A dry run does not run them at all.
 */
export async function findStatuses(
  project: Project,
  jobs: Job[],
  { dryRun }: { dryRun: boolean },
  signal: AbortSignal,
): Promise<Status[]> {
  const known = new Map<string, Status>();

  async function findReasons(job: Job, last: HistoryRecord | undefined): Promise<StaleReason[]> {
    if (!last) return [{ cause: "never_applied", message: "it has never been applied" }];
    const reasons = await reasonsOfHistory(project, job, last, known);
    if (reasons.length > 0 || job.program.checks.length === 0) return reasons;
    if (dryRun) return [{ cause: "check", message: "a dry run does not run its checks" }];
    return await reasonsOfChecks(project, job, last, signal);
  }

  for (const job of jobs) {
    const { last } = readLatest(project.store, job.program, { save: !dryRun });
    const reasons = await findReasons(job, last);
    known.set(job.id, {
      program_id: job.id,
      program_path: job.program.source.file,
      up_to_date: reasons.length === 0,
      session_id: last?.session_id ?? null,
      reasons: job.redactor.redactAll(reasons),
    });
  }
  return [...known.values()];
}
