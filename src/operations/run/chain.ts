// What a follow-up takes over from the sessions before it: their conversation, copy, findings and rounds.
import { join, relative } from "node:path";
import { pathsOf } from "../../core/changes.ts";
import { isSameCheck, runsFirst } from "../../core/checks/check.ts";
import type { Conversation } from "../../core/journal.ts";
import { redactCheck, redactPrecheck } from "../../core/redact.ts";
import { isFailed } from "../../core/result.ts";
import { bestOf } from "../../core/rounds.ts";
import type { Step } from "../../core/steps/step.ts";
import { withMendedBy } from "../../core/checks/findings.ts";
import { authorSteps, prechecksOf, roundEndsOf, roundsOf } from "../../core/steps/queries.ts";
import { type Diagnostic, refusal } from "../../input/diagnostics.ts";
import type { Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { describeMetric } from "../../session/begin.ts";
import type { Chain } from "../../session/context.ts";
import { loadAnswer } from "../../store/history/answers.ts";
import { readLatest } from "../../store/history/latest.ts";
import { readTakenOver, type StoredState } from "../../store/journal.ts";
import { placeLegacyCopy } from "../../store/legacy/copy.ts";
import { leftChangedBy } from "../../store/protected_files.ts";
import { placeCopy, type PlacedCopy, topOf } from "../../store/state_folder.ts";
import { lstat } from "../../system/files.ts";
import type { ContinuedSession } from "./continue.ts";

/** The place of the earlier session's copy, unless another session's work is still in that folder. */
function findFreeCopy({ root }: Project, { session }: ContinuedSession): PlacedCopy | undefined {
  const earlier = session.opened.copy;
  if (!earlier) return undefined;
  const legacy = placeLegacyCopy(root, earlier.name);
  const copy = earlier.folder === legacy.folder ? legacy : placeCopy(root, earlier.name);
  return lstat(copy.folder) ? undefined : copy;
}

/** A conversation belongs to one provider and one folder. */
export function conversationFor(project: Project, earlier: ContinuedSession, job: Job): Conversation | undefined {
  const { conversation } = earlier;
  // The round that was cut off has been reverted, and its conversation would mislead.
  if (job.metric || conversation?.provider !== job.agent.config.name) return undefined;
  if (job.isolation === null) return conversation.folder === project.root ? conversation : undefined;
  const copy = findFreeCopy(project, earlier);
  const folder = copy && join(copy.folder, copy.top, relative(topOf(project.root), project.root));
  return conversation.folder === folder ? conversation : undefined;
}

/** The rounds so far, and the measurement that gives their unit. */
function roundStepsOf({ session, isUndone }: ContinuedSession, job: Job): Step[] {
  const { redact } = job.redactor;
  const ends = roundEndsOf(session.steps);
  const wasMeasured = bestOf(roundsOf(ends)) !== undefined;
  const metric = describeMetric(job);
  // Start a new table if the metric was added, removed or changed, or if its gains were undone.
  const isSameMetric = wasMeasured === (metric !== undefined) && (session.opened.options.metric ?? metric) === metric;
  if (!isSameMetric || (wasMeasured && isUndone)) return [];
  const measured = session.steps.find((step) => step.type === "measure" && step.end.type === "measured");
  // A value may have become sensitive since.
  const redacted = ends.map(({ round, result }): Step => ({
    type: "round_end",
    round: { ...round, note: redact(round.note), message: redact(round.message) },
    result: isFailed(result) ? { type: result.type, message: redact(result.message) } : result,
  }));
  return measured ? [{ ...measured, added: [] } as Step, ...redacted] : redacted;
}

/** The take-overs that led to the held work, with the conflicts that it has not made up for. */
function takeOversOf({ steps, files }: StoredState): Step[] {
  const redone = new Set(files.changes()?.files.flatMap(pathsOf));
  return steps.filter((step) => step.type === "take_over").map((step) => (
    { ...step, conflicts: step.conflicts.filter((path) => !redone.has(path)) }
  ));
}

/** What the checks found before the chain's first turn. A session that was not ready has found nothing that lasts. */
function findingsOf({ steps, result, undone }: StoredState, { program, redactor }: Job): Step[] {
  const lasting = prechecksOf(steps).filter(({ isCarried, interruption }) =>
    isCarried || (!interruption && result?.type !== "not_ready")
  );
  const stands = result?.type === "success" && !undone;
  const updated = stands ? lasting.map((step) => withMendedBy(steps, step)) : lasting;
  // A value may have become sensitive since.
  const redacted = updated.map((step) => redactPrecheck(step, redactor));
  const declared = program.checks.filter(runsFirst).map((check) => redactCheck(check, redactor));
  const current = redacted.filter((step) => declared.some((check) => isSameCheck(check, step.check)));
  return current.map((step) => ({ ...step, isCarried: true }));
}

/** A session that failed may have left no more than its agent's last remark. The last success then has the answer. */
function findEarlierAnswer({ store }: Project, { record, session }: ContinuedSession, job: Job): string | undefined {
  // Of a session whose end nobody saw, nothing is stored as a summary but an answer.
  const wasLeftByCrash = record.duration_ms === null && session.files.text("summary") !== undefined;
  const hasOwn = record.status === "success" || wasLeftByCrash ||
    authorSteps(session.steps).at(-1)?.report.summary !== undefined;
  const answered = hasOwn ? record : readLatest(store, job.key, { save: false }).success;
  return answered?.read_only && loadAnswer(store, answered)?.summary;
}

function hasSucceededOnce({ store }: Project, holder: StoredState): boolean {
  const earlier = readTakenOver(store, holder.steps);
  // Work that ended in a conflict had passed its gates.
  return [holder, ...earlier].some(({ result }) => result?.type === "success" || result?.type === "conflict");
}

export function chainOf(project: Project, earlier: ContinuedSession, job: Job): Chain {
  const { session, holder } = earlier;
  return {
    steps: [...findingsOf(session, job), ...holder ? takeOversOf(holder) : [], ...roundStepsOf(earlier, job)],
    conversation: conversationFor(project, earlier, job),
    copy: findFreeCopy(project, earlier),
    heldBy: holder?.id,
    hasHeldSuccess: holder && hasSucceededOnce(project, holder),
    secrets: session.opened.secrets,
    answer: job.isReadOnly ? job.redactor.redact(findEarlierAnswer(project, earlier, job)) : undefined,
    leftChanged: earlier.record.isolated ? new Map() : leftChangedBy(session.id, session.steps),
  };
}

/** A follow-up is told the same of its needs as the session before it. */
export function noteNewerNeeds({ store }: Project, { session }: ContinuedSession, job: Job): Diagnostic[] {
  return job.neededPrograms.flatMap(({ id, idFile }) => {
    const told = session.opened.needs.find((need) => need.id === id);
    const { success } = readLatest(store, { id, idFile }, { save: false });
    if (!told?.session || !success || success.session_id === told.session) return [];
    const message = `"${id}" has run since, but the follow-up is told what it said before`;
    return [{ message, fix: `To go by its latest run, apply ${job.program.source.file} anew.` }];
  });
}

/** Refuses a job of another program. Otherwise it returns a notice if the conversation cannot go on. */
export function checkContinuation(project: Project, earlier: ContinuedSession, job: Job): Diagnostic[] {
  const { session_id, program_id } = earlier.record;
  if (job.program.id !== program_id) {
    const message = `session ${session_id} is of "${program_id}", but ${earlier.file} has the id "${job.program.id}"`;
    throw refusal(message, `Give it "id: ${program_id}", or apply it as a new program.`);
  }
  if (job.metric || conversationFor(project, earlier, job)) return [];
  const reason = earlier.conversation
    ? `the conversation of session ${session_id} was with ${earlier.conversation.provider} in ${earlier.conversation.folder}`
    : `session ${session_id} stored no conversation`;
  return [{ message: `${reason}, so the agent gets the task and the last summary in a new one` }];
}
