// Finding the session that `cf continue` goes on from, and what the new session takes over from it.
import { resolve } from "node:path";
import type { HistoryRecord } from "../../core/record.ts";
import { bestOf, type Round } from "../../core/rounds.ts";
import { SANDBOX_MODES } from "../../core/sandbox_mode.ts";
import { type Diagnostic, refusal } from "../../input/diagnostics.ts";
import type { Job } from "../../jobs/job.ts";
import type { JobOptions } from "../../jobs/options.ts";
import type { Project } from "../../jobs/project.ts";
import { loadSetup, reusableValues, type Setup } from "../../freshness/setup.ts";
import type { SessionOrder } from "../../session/context.ts";
import { ActiveFolder, activeSessions } from "../../store/active_folder.ts";
import { type Conversation, loadConversation } from "../../store/conversation.ts";
import { findSession } from "../../store/history/query.ts";
import { newestFirst } from "../../store/history/read.ts";
import { withPresentLanding } from "../../store/landing.ts";
import type { Store } from "../../store/layout.ts";
import { selectRecords } from "../../store/namesakes.ts";
import { loadRounds } from "../../store/rounds.ts";
import { SessionFiles } from "../../store/session_files.ts";
import { stat } from "../../system/files.ts";
import { locateCopy } from "../../workspace/copy/location.ts";
import type { Work } from "../../workspace/copy/work.ts";
import { loadWorkToLand } from "../held.ts";
import { findProgram } from "../program_id.ts";
import { wasUndone } from "../undo/progress.ts";

const NAMES_OF_KINDS = { plan: "a plan", undo: "an undo", land: "a landing" };

/** With a `file` and no `session`, it is that program's latest apply. */
export type ContinueRequest = { session?: string; file?: string; message?: string };

export type Earlier = {
  record: HistoryRecord & { session_id: string };
  file: string;
  setup: Setup;
  conversation?: Conversation;
  isUndone: boolean;
  /** Its work, if that is held. */
  held?: Work;
  rounds: Round[];
  message?: string;
};

async function findRecord(project: Project, { session, file }: ContinueRequest): Promise<HistoryRecord> {
  const { store } = project;
  if (session !== undefined || file === undefined) return findSession(store, session, ["apply"]);
  const isOwn = selectRecords(store, await findProgram(project, file));
  const record = newestFirst(store).find((record) => record.kind === "apply" && isOwn(record));
  if (!record) throw refusal(`${file} has not been applied yet`, `Run "cf -f ${file}" first.`);
  return record;
}

/** Sessions that share a conversation share the place of their `copy` too. */
function refuseIfBeingContinued(store: Store, id: string, copy: string | undefined): void {
  for (const other of activeSessions(store)) {
    const marker = new ActiveFolder(store, other).readMarker();
    if (marker?.opening.continued && (marker.opening.subject === id || (copy !== undefined && marker.copy === copy))) {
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
function findConversation(store: Store, record: HistoryRecord): Conversation | undefined {
  const conversation = loadConversation(SessionFiles.of(store, record));
  for (const later of newestFirst(store)) {
    if (!conversation || later.session_id === record.session_id) break;
    const continued = later.continued ? loadConversation(SessionFiles.of(store, later)) : undefined;
    if (continued?.id === conversation.id) return continued;
  }
  return conversation;
}

export async function findEarlier(project: Project, request: ContinueRequest): Promise<Earlier> {
  const { store } = project;
  const record = await findRecord(project, request);
  const { session_id, kind } = record;
  if (session_id === null) throw refusal("the latest apply has no session to go on from", "Apply the program again.");
  if (kind !== "apply") {
    const fix = kind === "plan" ? "Carry it out with --plan." : `Name an apply. "cf history" lists them.`;
    throw refusal(
      `session ${session_id} is ${NAMES_OF_KINDS[kind]}, and only an apply can go on`,
      fix,
    );
  }
  const setup = loadSetup(SessionFiles.of(store, record), record);
  refuseIfBeingContinued(store, session_id, setup.copy);
  const { landing } = withPresentLanding(store, record);
  return {
    record: { ...record, session_id },
    file: findFile(project, record, request.file),
    setup,
    rounds: loadRounds(SessionFiles.of(store, record)),
    held: landing === "held" || landing === "continued" ? loadWorkToLand(project, record) : undefined,
    conversation: findConversation(store, record),
    isUndone: wasUndone(store, record),
    message: request.message,
  };
}

/** The earlier session's settings, where the flags in `given` do not change them. Its limits were its command's. */
export function carryOver({ record, setup, conversation, held, rounds }: Earlier, given: JobOptions): JobOptions {
  if (held && given.isolate === false) {
    throw refusal(
      `the work of session ${record.session_id} is held, so it can go on only in a copy`,
      `Run "cf land" first.`,
    );
  }
  const { item } = record;
  const variable = setup.itemVariable;
  const provider = given.provider ?? conversation?.provider ?? record.provider ?? undefined;
  const isSameAgent = provider === (setup.provider ?? undefined);
  return {
    ...given,
    variables: { ...given.variables, earlier: reusableValues(setup.inputs) },
    items: item === null || variable === undefined
      ? undefined
      : { variable, source: { type: "values", values: [item] } },
    isolate: given.isolate ?? record.isolated,
    // Whoever wanted to look before anything lands still does, unless they now say how to work.
    hold: given.hold || (setup.holds && given.isolate === undefined),
    roundsPlayed: rounds.at(-1)?.round,
    provider,
    model: given.model ?? (isSameAgent ? setup.agentChoice.model : undefined),
    hasTakenOver: !isSameAgent || setup.agentChoice.hasTakenOver,
    sandbox: given.sandbox ?? SANDBOX_MODES.find((mode) => mode === record.sandbox),
    allowNetwork: given.allowNetwork || setup.allowNetwork,
    allowWrite: [...setup.allowWrite, ...given.allowWrite ?? []],
  };
}

/** A conversation belongs to one provider and one folder. */
export function conversationFor(
  { root }: Project,
  { conversation, setup }: Earlier,
  job: Job,
): Conversation | undefined {
  // The round that was cut off has been reverted, and its conversation would mislead.
  if (job.metric) return undefined;
  const folder = job.isolation === null ? root : setup.copy && locateCopy(root, setup.copy).workspace;
  return conversation?.provider === job.agent.config.name && conversation.folder === folder ? conversation : undefined;
}

export function inheritanceOf(
  project: Project,
  earlier: Earlier,
  job: Job,
): Pick<SessionOrder, "inherited" | "copyName" | "held" | "earlierRounds" | "unmended"> {
  const { record, setup, held, rounds } = earlier;
  return {
    inherited: conversationFor(project, earlier, job),
    copyName: setup.copy,
    // Figures and rounds without any do not go in one table.
    earlierRounds: (bestOf(rounds) !== undefined) === (job.metric !== undefined) ? rounds : [],
    unmended: SessionFiles.of(project.store, record).json("unmended"),
    held: held && { id: record.session_id, files: SessionFiles.of(project.store, record), work: held },
  };
}

/** Refuses a job that is another program's. Returns what the user should know about the one that is not. */
export function checkContinuation(project: Project, earlier: Earlier, job: Job): Diagnostic[] {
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
