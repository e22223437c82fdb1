// Whether a job with a lock is up to date. The lock takes the place of its history, and is no approval.
import type { HistoryRecord } from "../core/record.ts";
import type { StaleReason } from "../core/reports.ts";
import { resultName } from "../core/result.ts";
import { hasNewCommands, listCommands, parseEarlierProgram } from "../freshness/earlier_program.ts";
import { hasCommands, loadFingerprint } from "../freshness/fingerprint.ts";
import { findEntries, formatEntry, type LockEntry, originOf } from "../freshness/lock/entry.ts";
import {
  digestOwnLines,
  digestProgram,
  digestSources,
  digestValues,
  entryOf,
  lockKeyOf,
  readOwnLock,
} from "../freshness/lock/fingerprint.ts";
import { digestNeeds } from "../freshness/lock/needs.ts";
import { isTakenBack } from "../freshness/lock/work.ts";
import { type Job, lockPathOf } from "../jobs/job.ts";
import { listJobSources } from "../jobs/sources.ts";
import type { Program } from "../program/program.ts";
import { hasValuesToWorkOut } from "../program/variables.ts";
import { loadAnswer } from "../store/history/answers.ts";
import { loadFailure } from "../store/history/query.ts";
import { newestFirst } from "../store/history/read.ts";
import { readSessionOf, withPresentLanding } from "../store/journal.ts";
import { SessionFiles } from "../store/session_files.ts";
import { listSome } from "../system/text.ts";
import { lacksOutput } from "./answers.ts";
import {
  type Findings,
  findUnapproved,
  type Inquiry,
  judged,
  LACKS_OUTPUT,
  redactFindings,
  UNCHECKED,
  UNCONFIRMED,
  withValues,
} from "./inquiry.ts";
import { judgeChecks } from "./judge_checks.ts";

/** The newest success of each program in this project, if it ran the same commands as the program has now. */
const approvals = new WeakMap<Program, Promise<HistoryRecord | undefined>>();

async function findApproval(inquiry: Inquiry): Promise<HistoryRecord | undefined> {
  const { project: { store }, job } = inquiry;
  const success = newestFirst(store).find(({ kind, status, program_path }) =>
    kind === "apply" && status === "success" && program_path === job.program.source.file
  );
  const fingerprint = success && loadFingerprint(SessionFiles.of(store, success));
  const earlier = fingerprint && parseEarlierProgram(job, fingerprint);
  if (!earlier || hasNewCommands(job, earlier)) return undefined;
  const isComputed = job.variables.every(({ name, source }) =>
    source?.type !== "command" || fingerprint.computed.includes(name)
  );
  return isComputed && !await findUnapproved(inquiry, success, fingerprint) ? success : undefined;
}

/** A failure or held work beats the job's line if it is newer, which it is if the line has not changed since it began. */
function findLaterSetback({ project, job }: Inquiry, last: HistoryRecord | undefined): Findings | undefined {
  const { store } = project;
  if (last?.kind !== "apply") return undefined;
  const hasFailed = last.status === "failure";
  if (!hasFailed && withPresentLanding(store, last).landing !== "held") return undefined;
  if (readSessionOf(store, last).opened.options.lockLine !== digestOwnLines(project, job)) return undefined;
  if (!hasFailed) {
    return judged({ cause: "held", message: `the work of its last session, ${last.session_id}, has not landed` });
  }
  const failed = judged({ cause: "last_failed", message: `its last session ended as "${resultName(last.result)}"` });
  return { ...failed, failedCommand: loadFailure(store, last)?.failedCommand };
}

/** With `isRevised`, a new program is being overlooked, and so are the values that come with it. */
function listChangedValues(job: Job, { values }: LockEntry, isRevised: boolean): string[] {
  const comesWithProgram = (name: string): boolean =>
    !values.has(name) ||
    job.variables.find((variable) => variable.name === name)?.value ===
      job.program.variables.find((variable) => variable.name === name)?.default;
  const changed = [...digestValues(job)].filter(([name, digest]) => values.get(name) !== digest).map(([name]) => name);
  return changed.filter((name) => !isRevised || !comesWithProgram(name));
}

function digestPresentNeeds({ project, job, dependencies }: Inquiry): string {
  return digestNeeds(project.store, job, dependencies.needsOf(job));
}

function listReasons(inquiry: Inquiry, entry: LockEntry, sources: string): StaleReason[] {
  const { project, job, dependencies, skipping } = inquiry;
  const hasOtherProgram = entry.program !== digestProgram(job.program, job);
  const isRevised = hasOtherProgram && skipping === "unfinished";
  const values = listChangedValues(job, entry, isRevised);
  const staleNeeds = job.needs.filter((id) => !dependencies.of(id)?.isUpToDate);
  const hasOtherNeeds = staleNeeds.length === 0 && entry.needs !== digestPresentNeeds(inquiry) &&
    !(isRevised && !entry.needs);
  const reasons: (StaleReason | false)[] = [
    isTakenBack(project.root, entry.work) && { cause: "undone", message: "the work in its lock is not in the files" },
    hasOtherProgram && !isRevised &&
    { cause: "program", message: "the program has changed since its lock was written" },
    values.length > 0 && { cause: "variables", message: `variables changed: ${listSome(values)}` },
    entry.sources !== sources && { cause: "sources", message: "its sources have changed since its lock was written" },
    ...staleNeeds.map((id): StaleReason => ({ cause: "needs", message: `it needs "${id}", which is not up to date` })),
    hasOtherNeeds && { cause: "needs", message: "what it needs has changed since its lock was written" },
  ];
  return reasons.filter((reason) => reason !== false);
}

/** After a merge of git's there may be several lines, and any that still matches counts. */
async function findMatch(inquiry: Inquiry, entries: LockEntry[]): Promise<Findings & { entry?: LockEntry }> {
  const { project, job, signal } = inquiry;
  const paths = await listJobSources(project.root, job, signal);
  if (!paths) {
    return { type: "cut_short", reasons: [{ cause: "sources", message: "its sources could not be read in time" }] };
  }
  const sources = await digestSources(project, job, paths);
  const all = entries.map((entry) => ({ ...judged(...listReasons(inquiry, entry, sources)), entry }));
  return all.reduce((best, other) => other.reasons.length < best.reasons.length ? other : best);
}

/** For a job that matches its line as far as that can be told without a command. */
async function judgeCommands(
  inquiry: Inquiry,
  last: HistoryRecord | undefined,
  entries: LockEntry[],
): Promise<Findings & { job: Job }> {
  const { job, isApproved, dryRun, skipping } = inquiry;
  if (!hasCommands(job) && !hasValuesToWorkOut(job.variables)) return { ...judged(), job };
  if (!approvals.has(job.program)) approvals.set(job.program, findApproval(inquiry));
  const approval = await approvals.get(job.program);
  if (hasCommands(job) && !isApproved && !approval) {
    if (skipping) return { ...UNCONFIRMED, job };
    const commands = listCommands(job.program).map(job.redactor.redact);
    return { ...judged(), notRun: { commands, why: "not_approved" }, job };
  }
  const success = last?.kind === "apply" && last.status === "success" ? last : undefined;
  const filled = await withValues(inquiry, success ?? approval, undefined);
  if (filled.reasons.length > 0) return { ...judged(...filled.reasons), job };
  const withAll = { ...inquiry, job: filled.job };
  const match = hasValuesToWorkOut(job.variables) ? await findMatch(withAll, entries) : judged();
  if (match.reasons.length > 0 || job.program.checks.length === 0) return { ...match, job: filled.job };
  if (dryRun) return { ...UNCHECKED, job };
  const ofChecks = await judgeChecks(withAll, success, {
    isBeingAccepted: false,
    confinedLike: approval,
  });
  return { ...ofChecks, job: filled.job };
}

function explainNoLine(
  { project: { store } }: Inquiry,
  last: HistoryRecord | undefined,
  isDamaged: boolean,
): StaleReason {
  if (last?.kind === "undo") return { cause: "undone", message: `session ${last.subject} was undone` };
  if (last && withPresentLanding(store, last).landing === "discarded") {
    return { cause: "held", message: `the work of its last session, ${last.session_id}, was discarded` };
  }
  const message = isDamaged ? "its line in the lock is damaged" : "its lock has no line for it";
  return { cause: "never_applied", message };
}

/** A line does not name the outputs, so this can be told only where the success took place. */
function hasAnswerWithoutOutput({ project: { store }, job }: Inquiry, last: HistoryRecord | undefined): boolean {
  const answer = last?.kind === "apply" && last.status === "success" && loadAnswer(store, last);
  return answer ? lacksOutput(job, answer) : false;
}

export async function judgeByLock(inquiry: Inquiry, last: HistoryRecord | undefined): Promise<Findings> {
  const { project, job, dryRun } = inquiry;
  const setback = findLaterSetback(inquiry, last);
  if (setback) return redactFindings(setback, job);
  const lock = inquiry.freshClone?.lock ?? readOwnLock(project, job);
  const key = lockKeyOf(job);
  const entries = findEntries(lock, key).filter(({ each }) => each === job.itemVariable);
  if (entries.length === 0) return judged(explainNoLine(inquiry, last, lock.has(key)));
  const { entry, ...match } = await findMatch(inquiry, entries);
  if (match.reasons.length > 0) return redactFindings(match, job);
  const isRevised = entry!.program !== digestProgram(job.program, job);
  if (isRevised && hasAnswerWithoutOutput(inquiry, last)) return LACKS_OUTPUT;
  const { job: withAll, ...findings } = await judgeCommands(inquiry, last, entries);
  if (findings.reasons.length > 0) return redactFindings(findings, withAll);
  if (dryRun || !isRevised) return findings;
  const { sources, work, outputs, answer } = entry!;
  const kept = { sources, work, outputs, answer, needs: digestPresentNeeds(inquiry) };
  const origin = originOf(formatEntry(key, entry!));
  const line = formatEntry(key, { ...entryOf(withAll, project.root, kept), origin });
  return {
    ...findings,
    acceptance: { type: "lock", programId: job.program.id, path: lockPathOf(job.program)!, key, line },
  };
}
