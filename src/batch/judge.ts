// Whether jobs are up to date. No agent is started.
import type { RunningSession } from "../core/batch/running.ts";
import type { Drift } from "../core/preview.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { StaleReason } from "../core/reports.ts";
import { resultName } from "../core/result.ts";
import { compareSources } from "../freshness/compare_sources.ts";
import { describeDrift, findDrift } from "../freshness/drift.ts";
import { hasNewCommands, parseEarlierProgram, withoutProgramDrift } from "../freshness/earlier_program.ts";
import { type Fingerprint, hasCommands, loadFingerprint } from "../freshness/fingerprint.ts";
import { findWorkOf } from "../freshness/taken_back.ts";
import { formatDuration } from "../input/duration.ts";
import type { Job } from "../jobs/job.ts";
import { givesAnswer, type Program } from "../program/program.ts";
import { hasValuesToWorkOut } from "../program/variables.ts";
import { readLatest } from "../store/history/latest.ts";
import { loadFailure } from "../store/history/query.ts";
import { readSessionOf, withPresentLanding } from "../store/journal.ts";
import { describeRunning, findRunningApply } from "../store/running/sessions.ts";
import { SessionFiles } from "../store/session_files.ts";
import { stopAfter } from "../system/process/abort.ts";
import { listSome } from "../system/text.ts";
import { prepareAcceptance } from "./accept.ts";
import { findPresentAnswer } from "./answers.ts";
import type { DependencyStates } from "./dependencies.ts";
import {
  type Findings,
  findUnapproved,
  type Inquiry,
  judged,
  type Judgement,
  LACKS_OUTPUT,
  redactFindings,
  UNCHECKED,
  UNCONFIRMED,
  withValues,
} from "./inquiry.ts";
import { judgeChecks } from "./judge_checks.ts";

function reasonsOfNeeds(
  job: Job,
  { needs }: Fingerprint,
  dependencies: DependencyStates,
  isNew: (id: string) => boolean,
): StaleReason[] {
  return job.needs.flatMap((id): StaleReason[] => {
    const needed = dependencies.of(id);
    if (!needed?.isUpToDate) return [{ cause: "needs", message: `it needs "${id}", which is not up to date` }];
    if (needs[id] === needed.session || isNew(id)) return [];
    return [{ cause: "needs", message: `"${id}" has run since${needed.items ? ", or has other items now" : ""}` }];
  });
}

async function judgeSources(
  { project, job, dryRun, signal }: Inquiry,
  { session_id: session }: HistoryRecord,
  fingerprint: Fingerprint,
  hasDrifted: boolean,
): Promise<Findings> {
  if (fingerprint.areSourcesUnread) {
    return judged({ cause: "sources", message: "its last session was stopped before it had read its sources" });
  }
  const options = { session, hasDrifted, dryRun, signal };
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

async function findReasonInRecord(
  { project: { store } }: Inquiry,
  last: HistoryRecord,
): Promise<StaleReason | undefined> {
  if (last.kind === "undo") return { cause: "undone", message: `session ${last.subject} was undone` };
  const { landing } = withPresentLanding(store, last);
  if (landing !== null && landing !== "landed") {
    const fate = landing === "discarded" ? "was discarded" : "has not landed";
    return { cause: "held", message: `the work of its last session, ${last.session_id}, ${fate}` };
  }
  if (last.status !== "success") {
    return { cause: "last_failed", message: `its last session ended as "${resultName(last.result)}"` };
  }
  const work = await findWorkOf(store, readSessionOf(store, last));
  return work?.isTakenBack
    ? { cause: "undone", message: `the changes of session ${work.id} are no longer in the files` }
    : undefined;
}

/** With `--unfinished`, the program as its last success ran it, if that has changed since. */
function findEarlierProgram({ job, skipping }: Inquiry, fingerprint: Fingerprint, drift: Drift): Program | undefined {
  const hasChanged = drift.program !== null && drift.program.lines.length > 0;
  return skipping === "unfinished" && hasChanged ? parseEarlierProgram(job, fingerprint) : undefined;
}

/** The `job` has its values, if nothing stood in the way of that. It `isRevised` if a new program is being overlooked. */
type HistoryFindings = Findings & { job: Job; isRevised?: boolean };

/** Every reason but a check's. */
async function judgeHistory(inquiry: Inquiry, last: HistoryRecord): Promise<HistoryFindings> {
  const { project, dependencies, isApproved } = inquiry;
  let { job } = inquiry;
  const inRecord = await findReasonInRecord(inquiry, last);
  if (inRecord) return { ...judged(inRecord), failedCommand: loadFailure(project.store, last)?.failedCommand, job };

  const fingerprint = loadFingerprint(SessionFiles.of(project.store, last));
  const found = await findDrift(job, fingerprint);
  const earlier = findEarlierProgram(inquiry, fingerprint, found);
  const reasonsOf = (drift: Drift): StaleReason[] =>
    describeDrift(earlier ? withoutProgramDrift(job, earlier, fingerprint, drift) : drift);
  let drift = reasonsOf(found);
  if (drift.length === 0 && hasCommands(job) && !isApproved) {
    if (earlier && hasNewCommands(job, earlier)) return { ...UNCONFIRMED, job };
    const unapproved = await findUnapproved(inquiry, last, fingerprint);
    if (unapproved) return { ...judged(unapproved), job };
  }
  if (drift.length === 0 && hasValuesToWorkOut(job.variables)) {
    const filled = await withValues(inquiry, last, earlier && isApproved ? undefined : fingerprint.computed);
    job = filled.job;
    drift = [...filled.reasons, ...reasonsOf(await findDrift(job, fingerprint))];
  }
  // A file that only a new pattern names has not changed, and neither has a program that is newly needed.
  const watched = earlier ? { ...job, program: { ...job.program, sources: earlier.sources } } : job;
  const sources = await judgeSources(
    { ...inquiry, job: watched },
    last,
    fingerprint,
    drift.length > 0 || Boolean(earlier),
  );
  const isNewNeed = (id: string): boolean => earlier !== undefined && !Object.hasOwn(fingerprint.needs, id);
  const ofNeeds = reasonsOfNeeds(job, fingerprint, dependencies, isNewNeed);
  return { type: sources.type, reasons: [...drift, ...sources.reasons, ...ofNeeds], job, isRevised: Boolean(earlier) };
}

/** Checks run only when all else holds, so only checks that were approved ever run. */
async function findReasons(inquiry: Inquiry, last: HistoryRecord | undefined): Promise<Findings> {
  if (inquiry.job.program.lock) return await (await import("./judge_lock.ts")).judgeByLock(inquiry, last);
  if (!last) return judged({ cause: "never_applied", message: "it has never been applied" });
  const { job, isRevised = false, ...ofHistory } = await judgeHistory(inquiry, last);
  if (ofHistory.reasons.length > 0) return redactFindings(ofHistory, job);
  if (isRevised && givesAnswer(job.program) && !await findPresentAnswer(inquiry.project, job)) return LACKS_OUTPUT;
  const hasChecks = job.program.checks.length > 0;
  if (hasChecks && inquiry.dryRun) return UNCHECKED;

  const acceptance = isRevised && !inquiry.dryRun ? await prepareAcceptance({ ...inquiry, job }, last) : undefined;
  const ofChecks = hasChecks ? await judgeChecks({ ...inquiry, job }, last, { isBeingAccepted: isRevised }) : judged();
  if (ofChecks.reasons.length > 0) return redactFindings(ofChecks, job);
  return { ...judged(), notRun: ofChecks.notRun, acceptance };
}

/** A stop that comes while a check's reports are being looked for is thrown. */
async function findReasonsInTime(inquiry: Inquiry, last: HistoryRecord | undefined): Promise<Findings> {
  try {
    return await findReasons(inquiry, last);
  } catch (error) {
    if (!inquiry.signal.aborted || error !== inquiry.signal.reason) throw error;
    return { type: "cut_short", reasons: [{ cause: "check", message: "its checks could not be run in time" }] };
  }
}

function describeWait({ session_id, duration_ms, doing }: RunningSession): StaleReason {
  const message = `session ${session_id} has been running for ${formatDuration(duration_ms ?? 0)}, and ${doing}`;
  return { cause: "running", message };
}

/** The one test of being up to date, for `status` and `--if-needed` alike. The job's time limit covers all of it. */
export async function judgeJob(inquiry: Inquiry): Promise<Judgement> {
  const { project: { store }, job, dryRun, signal, freshClone } = inquiry;
  using limit = stopAfter(signal, job.limits.timeoutMs);
  // In this order, a session that ends meanwhile is seen in the one place or the other.
  const found = freshClone ? undefined : findRunningApply(store, job.key);
  const running = found && describeRunning(store, found);
  const last = freshClone ? undefined : readLatest(store, job.key, { save: !dryRun }).last;
  const { reasons, notRun, ...findings }: Findings = running
    ? judged(describeWait(running))
    : await findReasonsInTime({ ...inquiry, signal: limit.signal }, last);
  const status = {
    program_id: job.program.id,
    item: job.key.item ?? null,
    program_path: job.program.source.file,
    up_to_date: reasons.length === 0,
    session_id: last?.session_id ?? null,
    reasons,
    running,
    not_run: notRun?.commands,
    not_run_because: notRun?.why,
  };
  return { ...findings, status };
}
