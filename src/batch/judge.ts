// Whether jobs are up to date. No agent is started.
import { computeValues } from "../commands/compute_values.ts";
import { runJudged } from "../commands/judged_check.ts";
import { type CheckRun, type CheckSandbox, openCommandSandbox, runCheck } from "../commands/run.ts";
import { describeBlock } from "../core/block.ts";
import { findTestsAtEnd } from "../core/checks/findings.ts";
import type { HistoryRecord } from "../core/record.ts";
import { redactCheck, redactMessage } from "../core/redact.ts";
import type { StaleReason, Status } from "../core/reports.ts";
import { type FailedCommand, resultName } from "../core/result.ts";
import { resultOfCommand } from "../core/steps/queries.ts";
import { listUnapprovedKeys, wasApprovedHere } from "../freshness/approval.ts";
import { compareSources } from "../freshness/compare_sources.ts";
import { describeDrift, findDrift } from "../freshness/drift.ts";
import { type Fingerprint, hasCommands, loadFingerprint } from "../freshness/fingerprint.ts";
import { findWorkOf } from "../freshness/taken_back.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { copyConfig, restoreCleanedConfig } from "../store/config_copy.ts";
import { readLatest } from "../store/history/latest.ts";
import { loadFailure } from "../store/history/query.ts";
import { isUnlanded, readSessionOf } from "../store/journal.ts";
import { SessionFiles } from "../store/session_files.ts";
import { stopAfter } from "../system/process/abort.ts";
import { listSome } from "../system/text.ts";
import { DependencyStates } from "./dependencies.ts";

/** A job that is `cut_short` had its sources still unread at the time limit or a signal, and counts as out of date. */
export type Judgement = { type: "judged" | "cut_short"; status: Status; failedCommand?: FailedCommand };

/** `isApproved` says that the user has approved the job's commands for this run. */
type Asking = { dryRun: boolean; isApproved: boolean };

type Inquiry = Asking & { project: Project; job: Job; dependencies: DependencyStates; signal: AbortSignal };

type Findings = { type: Judgement["type"]; reasons: StaleReason[]; failedCommand?: FailedCommand };

const judged = (...reasons: StaleReason[]): Findings => ({ type: "judged", reasons });

function reasonsOfNeeds(job: Job, { needs }: Fingerprint, dependencies: DependencyStates): StaleReason[] {
  return job.needs.flatMap((id): StaleReason[] => {
    const needed = dependencies.of(id);
    if (!needed?.isUpToDate) return [{ cause: "needs", message: `it needs "${id}", which is not up to date` }];
    return needs[id] === needed.session ? [] : [{ cause: "needs", message: `"${id}" has run since` }];
  });
}

async function judgeSources(
  { project, job, dryRun, signal }: Inquiry,
  { session_id: session }: HistoryRecord,
  fingerprint: Fingerprint,
  drift: StaleReason[],
): Promise<Findings> {
  if (fingerprint.areSourcesUnread) {
    return judged({ cause: "sources", message: "its last session was stopped before it had read its sources" });
  }
  const options = { session, hasDrifted: drift.length > 0, dryRun, signal };
  const comparison = await compareSources(project, job, fingerprint, options);
  if (comparison.type === "cut_short") {
    return { type: "cut_short", reasons: [{ cause: "sources", message: "its sources could not be read in time" }] };
  }
  if (comparison.type === "list_gone") {
    return judged({ cause: "sources", message: "the stored list of its sources is gone" });
  }
  const { changed } = comparison;
  return changed.length > 0 ? judged({ cause: "sources", message: `sources changed: ${listSome(changed)}` }) : judged();
}

/** Runs a job's commands only if the session ran these very ones, with the same program and the same other values. */
async function withValues(
  inquiry: Inquiry,
  last: HistoryRecord,
  { computed }: Fingerprint,
): Promise<{ job: Job; reasons: StaleReason[] }> {
  const { project, job, dryRun, signal } = inquiry;
  const stale = (message: string): { job: Job; reasons: StaleReason[] } => ({
    job,
    reasons: [{ cause: "variables", message }],
  });
  const commands = job.variables.filter(({ source }) => source?.type === "command");
  const unapproved = commands.find(({ name }) => !computed.includes(name));
  if (unapproved) return stale(`its last session did not run the command of ${unapproved.name}`);
  if (commands.length > 0 && dryRun) return stale("a dry run does not run the commands of its variables");
  const sandbox = commands.length > 0 ? await openCheckSandbox(inquiry, last, () => {}) : undefined;
  const computation = await computeValues(job, { workspace: project.root, sandbox, signal });
  return computation.failure ? stale(computation.failure.message) : { job: computation.job, reasons: [] };
}

async function findReasonInRecord(
  { project: { store } }: Inquiry,
  last: HistoryRecord,
): Promise<StaleReason | undefined> {
  if (last.kind === "undo") return { cause: "undone", message: `session ${last.subject} was undone` };
  if (isUnlanded(store, last)) {
    return { cause: "held", message: `the work of its last session, ${last.session_id}, has not landed` };
  }
  if (last.status !== "success") {
    return { cause: "last_failed", message: `its last session ended as "${resultName(last.result)}"` };
  }
  const work = await findWorkOf(store, readSessionOf(store, last));
  return work?.isTakenBack
    ? { cause: "undone", message: `the changes of session ${work.id} are no longer in the files` }
    : undefined;
}

async function findUnapproved(
  { project: { store }, job, signal }: Inquiry,
  last: HistoryRecord,
  { seal }: Fingerprint,
): Promise<StaleReason | undefined> {
  const notRun = (why: string): StaleReason => ({
    cause: "check",
    message: `${why}, so its commands were not run. --yes approves them.`,
  });
  const { files, opened } = readSessionOf(store, last);
  if (!await wasApprovedHere(files, seal, signal)) return notRun("its history did not begin here, as after a clone");
  const keys = listUnapprovedKeys(job, opened.options, last.sandbox === "workspace");
  return keys.length > 0 ? notRun(`the config has a new value for ${keys.join(" and ")}`) : undefined;
}

/** Every reason but a check's. The job that it returns has its values, if nothing stood in the way of that. */
async function judgeHistory(inquiry: Inquiry, last: HistoryRecord): Promise<Findings & { job: Job }> {
  const { project, dependencies } = inquiry;
  const inRecord = await findReasonInRecord(inquiry, last);
  if (inRecord) {
    return { ...judged(inRecord), failedCommand: loadFailure(project.store, last)?.failedCommand, job: inquiry.job };
  }
  const fingerprint = loadFingerprint(SessionFiles.of(project.store, last));
  let { job } = inquiry;
  let drift = describeDrift(await findDrift(job, fingerprint));
  const needsApproval = drift.length === 0 && hasCommands(job) && !inquiry.isApproved;
  const unapproved = needsApproval ? await findUnapproved(inquiry, last, fingerprint) : undefined;
  if (unapproved) return { ...judged(unapproved), job };
  if (drift.length === 0 && job.variables.some(({ isPending }) => isPending)) {
    const filled = await withValues(inquiry, last, fingerprint);
    job = filled.job;
    drift = [...filled.reasons, ...describeDrift(await findDrift(job, fingerprint))];
  }
  const sources = await judgeSources({ ...inquiry, job }, last, fingerprint, drift);
  return {
    type: sources.type,
    reasons: [...drift, ...sources.reasons, ...reasonsOfNeeds(job, fingerprint, dependencies)],
    job,
  };
}

/** Checks run code that an agent wrote, so they are confined if that agent was meant to be, or would be now. */
async function openCheckSandbox(
  { project, job, signal }: Inquiry,
  last: HistoryRecord,
  warn: CheckSandbox["warn"],
): Promise<CheckSandbox | undefined> {
  if (job.sandbox.mode !== "workspace" && last.sandbox !== "workspace") return undefined;
  const opened = await openCommandSandbox(project, job, warn, signal);
  if (opened.type === "failed") throw refusal(opened.message, opened.fix);
  return opened.sandbox;
}

async function judgeChecks(inquiry: Inquiry, last: HistoryRecord): Promise<Findings> {
  const { project, job, signal } = inquiry;
  const reasons: StaleReason[] = [];
  const addReason = (message: string): void => void reasons.push({ cause: "check", message });
  const sandbox = await openCheckSandbox(inquiry, last, addReason);

  const config = copyConfig(project.store);
  let failedCommand: FailedCommand | undefined;
  const hasReports = job.program.checks.some(({ junit }) => junit !== undefined);
  const stepsOfSuccess = hasReports ? readSessionOf(project.store, last).steps : [];
  for (const check of job.program.checks) {
    const baseline = findTestsAtEnd(stepsOfSuccess, redactCheck(check, job.redactor));
    if (check.junit !== undefined && !baseline) continue;
    const place = { project, job, workspace: project.root, signal };
    const run = (): Promise<CheckRun> => runCheck(job, check.command, { ...place, sandbox });
    const { step } = await runJudged(check, place, () => baseline!, run);
    if (step.check.passed) continue;
    const blocks = step.blocks.map((block) => `: ${describeBlock(block)}`).join("");
    const result = resultOfCommand({ ...step, interruption: undefined }, blocks);
    addReason(result.message);
    failedCommand = result.command;
    break;
  }
  if (config) restoreCleanedConfig(project.store, config);
  return { ...judged(...reasons), failedCommand };
}

/** A value may have become sensitive since a session stored these texts. */
function redactFindings({ type, reasons, failedCommand: failed }: Findings, { redactor }: Job): Findings {
  const { redact } = redactor;
  return {
    type,
    reasons: reasons.map((reason) => redactMessage(reason, redactor)),
    failedCommand: failed &&
      { command: redact(failed.command), output: redact(failed.output), problem: redact(failed.problem) },
  };
}

/** Checks run only when all else holds, so only checks that were approved before ever run. */
async function findReasons(inquiry: Inquiry, last: HistoryRecord | undefined): Promise<Findings> {
  if (!last) return judged({ cause: "never_applied", message: "it has never been applied" });
  const { job, ...findings } = await judgeHistory(inquiry, last);
  if (findings.reasons.length > 0 || job.program.checks.length === 0) return redactFindings(findings, job);
  if (inquiry.dryRun) return judged({ cause: "check", message: "a dry run does not run its checks" });
  return redactFindings(await judgeChecks({ ...inquiry, job }, last), job);
}

/** The one test of being up to date, for `status` and `--if-needed` alike. The job's time limit covers all of it. */
export async function judgeJob(inquiry: Inquiry): Promise<Judgement> {
  const { project, job, dryRun, signal } = inquiry;
  using limit = stopAfter(signal, job.limits.timeoutMs);
  const { last } = readLatest(project.store, job.key, { save: !dryRun });
  const { type, reasons, failedCommand } = await findReasons({ ...inquiry, signal: limit.signal }, last);
  const status = {
    program_id: job.program.id,
    item: job.key.item ?? null,
    program_path: job.program.source.file,
    up_to_date: reasons.length === 0,
    session_id: last?.session_id ?? null,
    reasons,
  };
  return { type, status, failedCommand };
}

/** Each job must come after those that it needs. After a signal, only the jobs that were judged before it are given. */
export async function judgeJobs(
  project: Project,
  jobs: Job[],
  asking: Asking,
  signal: AbortSignal,
): Promise<Judgement[]> {
  const dependencies = new DependencyStates();
  const judgements: Judgement[] = [];
  for (const job of jobs) {
    const judgement = await judgeJob({ ...asking, project, job, dependencies, signal });
    if (signal.aborted) break;
    dependencies.set(job, { isUpToDate: judgement.status.up_to_date, session: judgement.status.session_id });
    judgements.push(judgement);
  }
  return judgements;
}
