// Finding the session that `cf continue` goes on from, and the settings that it passes on.
import { resolve } from "node:path";
import type { Conversation } from "../../core/journal.ts";
import type { HistoryRecord } from "../../core/record.ts";
import { SANDBOX_MODES } from "../../core/sandbox_mode.ts";
import { wasWrittenHere } from "../../freshness/approval.ts";
import { reusableValues } from "../../freshness/fingerprint.ts";
import { refusal } from "../../input/diagnostics.ts";
import type { JobOptions } from "../../jobs/options.ts";
import type { Project } from "../../jobs/project.ts";
import { lastRoundOf } from "../../session/policies/rounds_policy.ts";
import { ActiveFolder, activeSessions } from "../../store/active_folder.ts";
import { findSession } from "../../store/history/query.ts";
import { newestFirst } from "../../store/history/read.ts";
import { readSessionById, readSessionOf, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { selectRecords } from "../../store/namesakes.ts";
import { stat } from "../../system/files.ts";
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

/** The earlier session's settings, where the flags in `given` do not change them. Limits are not carried over. */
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
