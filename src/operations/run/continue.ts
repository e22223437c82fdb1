// Finding the session that `cf continue` goes on from, and what the new session takes over from it.
import { join, relative, resolve } from "node:path";
import { pathsOf } from "../../core/changes.ts";
import { isSameCheck, runsFirst } from "../../core/checks/check.ts";
import type { Conversation } from "../../core/journal.ts";
import type { HistoryRecord } from "../../core/record.ts";
import { redactCheck, redactPrecheck } from "../../core/redact.ts";
import { isFailed } from "../../core/result.ts";
import { bestOf } from "../../core/rounds.ts";
import { SANDBOX_MODES } from "../../core/sandbox_mode.ts";
import type { Step } from "../../core/steps/step.ts";
import { withMendedBy } from "../../core/checks/findings.ts";
import { authorSteps, prechecksOf, roundEndsOf, roundsOf } from "../../core/steps/queries.ts";
import { wasWrittenHere } from "../../freshness/approval.ts";
import { reusableValues } from "../../freshness/fingerprint.ts";
import { type Diagnostic, refusal } from "../../input/diagnostics.ts";
import type { Job } from "../../jobs/job.ts";
import type { JobOptions } from "../../jobs/options.ts";
import type { Project } from "../../jobs/project.ts";
import { describeMetric } from "../../session/begin.ts";
import type { Chain } from "../../session/context.ts";
import { lastRoundOf } from "../../session/policies/rounds_policy.ts";
import { ActiveFolder, activeSessions } from "../../store/active_folder.ts";
import { loadAnswer } from "../../store/history/answers.ts";
import { readLatest } from "../../store/history/latest.ts";
import { findSession } from "../../store/history/query.ts";
import { newestFirst } from "../../store/history/read.ts";
import { readSessionById, readSessionOf, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { placeLegacyCopy } from "../../store/legacy/copy.ts";
import { selectRecords } from "../../store/namesakes.ts";
import { leftChangedBy } from "../../store/protected_files.ts";
import { placeCopy, type PlacedCopy, topOf } from "../../store/state_folder.ts";
import { lstat, stat } from "../../system/files.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { refuseIfSuperseded, withWorkStored } from "../find_held.ts";
import { findProgram } from "../program_id.ts";
import { resolveSessionName } from "../session_name.ts";
import { findUndone } from "../undo/plan.ts";

const NAMES_OF_KINDS = { plan: "a plan", undo: "an undo", land: "a landing", trial: "a run of a trial" };

/** With a `file` and no `session`, it is that program's latest apply. A dry run stores nothing. */
export type ContinueRequest = { session?: string; file?: string; message?: string; dryRun?: boolean };

export type ContinuedSession = {
  record: HistoryRecord & { session_id: string };
  file: string;
  session: StoredState;
  conversation?: Conversation;
  isUndone: boolean;
  /** Whether it can have come with a clone. How far it was let out of the sandbox is then not carried over. */
  isForeign: boolean;
  /** The session that has the held work of the chain: this one, or one before it. */
  holder?: StoredState;
  message?: string;
};

async function findRecord(project: Project, { session, file }: ContinueRequest): Promise<HistoryRecord> {
  const { store } = project;
  if (session !== undefined || file === undefined) {
    return findSession(store, await resolveSessionName(project, session, ["apply"]), ["apply"]);
  }
  const isOwn = selectRecords(store, await findProgram(project, file));
  const record = newestFirst(store).find((record) => record.kind === "apply" && isOwn(record));
  if (!record) throw refusal(`${file} has not been applied yet`, `Run "cf -f ${file}" first.`);
  return record;
}

/** A follow-up that could not even open its journal knows nothing of its chain, so the session before it stands in. */
function skipUnopened(store: Store, record: HistoryRecord): HistoryRecord {
  const isUnopened = record.continued && readSessionOf(store, record).opened.inputs.program === undefined;
  const earlier = isUnopened ? newestFirst(store).find(({ session_id }) => session_id === record.subject) : undefined;
  return earlier && record.landing === null ? skipUnopened(store, earlier) : record;
}

/** Sessions that share a conversation share the place of their copy too. */
function refuseIfBeingContinued(store: Store, { id, opened: { copy } }: StoredState): void {
  for (const other of activeSessions(store)) {
    const opening = new ActiveFolder(store, other).readMarker()?.opening;
    if (!opening?.continued) continue;
    if (opening.subject === id || (copy && readSessionById(store, other)?.opened.copy?.name === copy.name)) {
      throw refusal(`session ${id} is being continued already, in ${other}`, "Wait for that to end, or stop it.");
    }
  }
}

function findFile({ root }: Project, record: HistoryRecord, given: string | undefined): string {
  if (given !== undefined) return given;
  const file = record.program_path;
  if (file !== null && stat(resolve(root, file))) return file;
  const message = file === null ? `session ${record.session_id} does not name its program's file` : `${file} is gone`;
  throw refusal(message, "Say where the program is now, with -f.");
}

/** A conversation that has been continued since holds more than its first session knew of. */
function findConversation(
  store: Store,
  record: HistoryRecord,
  { conversation }: StoredState,
): Conversation | undefined {
  for (const later of newestFirst(store)) {
    if (!conversation || later.session_id === record.session_id) break;
    const continued = later.continued && later.item === record.item
      ? readSessionOf(store, later).conversation
      : undefined;
    if (continued?.id === conversation.id) return continued;
  }
  return conversation;
}

/** A follow-up that ended before it had any work of its own has left the held work where it was. */
function findHolder(store: Store, session: StoredState): StoredState | undefined {
  refuseIfSuperseded(session);
  if (session.landing !== null) return ["landed", "discarded"].includes(session.landing) ? undefined : session;
  const earlier = readSessionById(store, session.opened.heldBy);
  const wasNotTakenOver = earlier?.landing === "held" || (earlier?.landing === "continued" && session.work === "none");
  return wasNotTakenOver && !earlier.isSuperseded ? earlier : undefined;
}

export async function findEarlier(project: Project, request: ContinueRequest): Promise<ContinuedSession> {
  return await goOnFrom(project, await findRecord(project, request), request);
}

export async function goOnFrom(
  project: Project,
  from: HistoryRecord,
  request: ContinueRequest,
): Promise<ContinuedSession> {
  const { store } = project;
  const record = skipUnopened(store, from);
  const { session_id, kind } = record;
  if (session_id === null) throw refusal("the latest apply has no session to go on from", "Apply the program again.");
  if (kind !== "apply") {
    const fix = kind === "plan" ? "Carry it out with --plan." : `Name an apply. "cf history" lists them.`;
    throw refusal(
      `session ${session_id} is ${NAMES_OF_KINDS[kind]}, and only an apply can go on`,
      fix,
    );
  }
  const found = readSessionOf(store, record);
  refuseIfBeingContinued(store, found);
  const session = request.dryRun ? found : await withWorkStored(store, found);
  return {
    record: { ...record, session_id },
    file: findFile(project, record, request.file),
    session,
    holder: findHolder(store, session),
    conversation: findConversation(store, record, session),
    isUndone: session.landing === "discarded" || findUndone(store, session) !== undefined,
    isForeign: !await wasWrittenHere(session.files.path("outcome"), neverAborted()),
    message: request.message,
  };
}

function carrySandboxOver({ record, session, isForeign }: ContinuedSession, given: JobOptions): Partial<JobOptions> {
  const mode = SANDBOX_MODES.find((mode) => mode === record.sandbox);
  if (isForeign) return { sandbox: given.sandbox ?? (mode === "workspace" ? mode : undefined) };
  const { allowNetwork, allowWrite = [] } = session.opened.options;
  return {
    sandbox: given.sandbox ?? mode,
    allowNetwork: given.allowNetwork || allowNetwork,
    allowWrite: [...allowWrite, ...given.allowWrite ?? []],
  };
}

function carryAgentOver({ record, session, conversation }: ContinuedSession, given: JobOptions): Partial<JobOptions> {
  if (record.rung !== undefined && given.provider === undefined && given.model === undefined) {
    return { rung: { number: record.rung, provider: record.provider, model: record.model } };
  }
  const { options } = session.opened;
  const provider = given.provider ?? conversation?.provider ?? record.provider ?? undefined;
  const isSameAgent = provider === options.provider;
  return {
    provider,
    model: given.model ?? (isSameAgent ? options.model : undefined),
    hasTakenOver: !isSameAgent || options.hasTakenOver,
  };
}

/** The earlier session's settings, where the flags in `given` do not change them. Its limits were its command's. */
export function carryOver(earlier: ContinuedSession, given: JobOptions): JobOptions {
  const { record, session, holder } = earlier;
  if (holder && given.isolate === false) {
    throw refusal(`the work of session ${holder.id} is held, so it can go on only in a copy`, `Run "cf land" first.`);
  }
  const { options, inputs, secrets } = session.opened;
  const { item } = record;
  const variable = options.itemVariable;
  const roundsPlayed = lastRoundOf(session.steps);
  return {
    ...given,
    variables: { ...given.variables, earlier: reusableValues(inputs) },
    items: item === null || variable === undefined
      ? undefined
      : { variable, source: { type: "values", values: [item] } },
    wasIsolated: record.isolated,
    // Whoever wanted to look before anything lands still does, unless they now say how to work.
    hold: given.hold || (options.holds && given.isolate === undefined),
    rounds: given.rounds ? { ...given.rounds, after: roundsPlayed } : options.rounds,
    roundsPlayed,
    earlierSecrets: secrets,
    ...carryAgentOver(earlier, given),
    ...carrySandboxOver(earlier, given),
  };
}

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
  const hasOwn = record.status === "success" || authorSteps(session.steps).at(-1)?.report.summary !== undefined;
  const answered = hasOwn ? record : readLatest(store, job.key, { save: false }).success;
  return answered?.read_only && loadAnswer(store, answered)?.summary;
}

function hasSucceededOnce({ store }: Project, holder: StoredState): boolean {
  const earlier = holder.steps.flatMap((step) =>
    step.type === "take_over" ? readSessionById(store, step.from) ?? [] : []
  );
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

/** Refuses a job that is another program's. Returns what the user should know about the one that is not. */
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
