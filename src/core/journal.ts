// A session is its journal: one entry to a line, redacted, and only ever appended to. It is a stored format.
import type { GitOperation, Head } from "../system/git/position.ts";
import type { EntryPair } from "../system/git/status.ts";
import { asObject, asTexts, isObject, type JsonObject } from "../system/json.ts";
import type { MetNeed, Outputs } from "./answers/outputs.ts";
import type { ChangedFile } from "./changes.ts";
import type { SessionStart } from "./outcome.ts";
import type { LandingState } from "./record.ts";
import type { Result } from "./result.ts";
import type { Spender } from "./spending.ts";
import { displacedIn, isTurnStep } from "./steps/queries.ts";
import type { Step } from "./steps/step.ts";
import type { Usage } from "./usage.ts";

export const JOURNAL_VERSION = 1;

/** The keyed digests of the texts that had a secret masked when they were stored. Every other text is exact. */
export type MaskedDigests = { program?: unknown; variables: JsonObject };

/** The program and the values that a session ran on. A part that is missing was not stored, or is gone. */
export type Inputs = {
  program?: string;
  variables?: JsonObject;
  /** Of the sensitive variables, by name. */
  digests: JsonObject;
  /** Without it, texts can only be compared masked, and patterns may have matched less. */
  masked?: MaskedDigests;
  /** The variables whose values came from their file or command. */
  workedOut?: string[];
};

/** Enough to recognise a sensitive value in a text, for whoever has the user's key. */
export type SecretTrace = { length: number; hint: number; digest: string };

/** What the command line chose, and what a session that continues this one keeps unless it is told otherwise. */
export type StoredOptions = {
  /** The agent that the session began with. */
  provider?: string;
  model?: string;
  /** Whether that provider had taken over from another. */
  hasTakenOver?: boolean;
  allowNetwork?: boolean;
  allowWrite?: string[];
  /** The config's, or null for none. An earlier release did not note it. */
  shell?: string | null;
  itemVariable?: string;
  /** Whether its item was a file or folder when it began. */
  isItemPath?: true;
  /** A digest of what its lock said of the job when it began. */
  lockLine?: string;
  /** Whether the work was to be held even after a success. */
  holds?: boolean;
  /** `--rounds`, and the number of the last round that had been played when it was given. */
  rounds?: { count: number; after: number };
  /** The metric's command and direction. Figures of different metrics do not go in one table. */
  metric?: string;
};

/** `name` is the session that began the conversation, since a provider resumes one only in the same folder. */
export type CopyRef = {
  name: string;
  folder: string;
  /** Where the project was, and what git had checked out there. */
  project: string;
  head?: Head;
  operation?: GitOperation;
};

export type Opened = {
  type: "opened";
  version: number;
  options: StoredOptions;
  inputs: Inputs;
  /** What it was told of the programs that it needs. A job that is no item itself also notes their `items`. */
  needs: ({ id: string } & MetNeed)[];
  /** Those of the sessions that it continues too. */
  secrets: SecretTrace[];
  /** Whether it has sensitive values for which there are no traces, as for want of a key. */
  hasUntracedSecrets?: boolean;
  /** The session whose held work it is to take over. */
  heldBy?: string;
  copy?: CopyRef;
};

/** An id goes into a launch argument, so it must not look like a flag or a path. */
export const CONVERSATION_ID = /^\w[\w.:-]{0,200}$/;

/** `usage` is that of all its turns so far, along the chain of sessions. `folder` is where it took place. */
export type Conversation = { provider: string; id: string; usage: Usage; folder: string };

/** Where the work of a session in a copy is. Before the agent may begin, and in place, there is `none`. */
export type WorkPlace = "none" | "in_copy" | "empty" | "stored";

/** `paths` are as in the `undone` entry that the subject gets, and `files` are the undo's own changes. */
export type FurtherUndo = { id: string; start: SessionStart; lineage?: string; paths: string[]; files: ChangedFile[] };

/** An `at` is in milliseconds since 1970. */
export type JournalEntry =
  | Opened
  | Step
  /** How far a turn has got, so that a session which is killed loses neither its conversation nor its spending. */
  | { type: "progress"; conversation?: Conversation; spent?: Spender; reported?: string[] }
  | { type: "work"; place: WorkPlace }
  /** As in an author's step, for an agent that was cut off. */
  | { type: "displaced"; paths: string[] }
  /** A digest of the line that it has for its program's lock. */
  | { type: "locked"; line: string }
  /** Those of a success, whole. In its steps, a long text is cut. */
  | { type: "outputs"; outputs: Outputs }
  /** A success that changed no file `restsOn` the session whose changes it found in place. */
  | { type: "closed"; result: Result; restsOn?: string; at?: number }
  /** An undo of a batch is one write. Once that is committed, these get their records, if need be after a crash. */
  | { type: "also_undoing"; undos: FurtherUndo[] }
  // The rest can come after the session has closed, and `by` is the session that did it.
  /** The `departures` are the files that the project had changed too, as the landing found and left them. */
  | { type: "landed"; by: string; createdFolders: string[]; departures?: EntryPair[]; at?: number }
  | { type: "discarded" }
  /** `paths` are all that have been reverted by now, since an undo may leave some for a second one. */
  | { type: "undone"; by?: string; paths: string[] }
  /** A follow-up has all of its work, or has landed and so `superseded` it. */
  | { type: "taken_over" | "superseded"; by?: string }
  /** What a session that overlapped it had reported, kept here since that one has been pruned. */
  | { type: "overlapped"; by: string; reported: string[] };

export type SessionState = {
  opened?: Opened;
  steps: Step[];
  conversation?: Conversation;
  /** What a turn that has not ended has spent. */
  openTurn?: Spender;
  reported: string[];
  work: WorkPlace;
  displaced: string[];
  /** Null unless it had work in a copy. */
  landing: LandingState | null;
  isSuperseded: boolean;
  createdFolders?: string[];
  departures?: EntryPair[];
  /** The paths that have been reverted since they last reached the project, and the latest session that did so. */
  undone?: { by?: string; paths: string[] };
  /** The session that last wrote its work to the project, or took it out. */
  lastWriter?: string;
  overlapped: Map<string, string[]>;
  outputs?: Outputs;
  lockLine?: string;
  result?: Result;
  restsOn?: string;
  /** When its work last landed, or else when it closed. An earlier release did not note that. */
  arrivedAt?: number;
  furtherUndos?: FurtherUndo[];
};

function advance(state: SessionState, entry: JournalEntry): void {
  switch (entry.type) {
    case "opened":
      state.opened = entry;
      break;
    case "progress":
      if (entry.conversation && CONVERSATION_ID.test(entry.conversation.id)) state.conversation = entry.conversation;
      state.openTurn = entry.spent ?? state.openTurn;
      for (const path of asTexts(entry.reported)) state.reported.push(path);
      break;
    case "work":
      state.work = entry.place;
      state.landing = entry.place === "in_copy" || entry.place === "stored" ? "held" : null;
      break;
    case "displaced":
      state.displaced.push(...asTexts(entry.paths));
      break;
    case "locked":
      state.lockLine = entry.line;
      break;
    case "outputs":
      state.outputs = entry.outputs;
      break;
    case "closed":
      state.result = entry.result;
      state.restsOn = entry.restsOn;
      state.arrivedAt ??= entry.at;
      break;
    case "also_undoing":
      state.furtherUndos = entry.undos;
      break;
    case "discarded":
      if (state.landing === "held" || state.landing === "continued") state.landing = "discarded";
      break;
    case "landed":
      state.landing = "landed";
      state.arrivedAt = entry.at;
      state.createdFolders = entry.createdFolders;
      state.departures = entry.departures;
      state.undone = undefined;
      state.lastWriter = entry.by;
      break;
    case "undone":
      state.undone = { by: entry.by, paths: entry.paths };
      state.lastWriter = entry.by;
      break;
    case "taken_over":
    case "superseded":
      if (state.landing === "held") state.landing = "continued";
      if (state.landing === "continued" && entry.type === "superseded") state.isSuperseded = true;
      break;
    case "overlapped":
      state.overlapped.set(entry.by, entry.reported);
      break;
    case "climb":
      state.steps.push(entry);
      state.conversation = undefined;
      state.reported = [];
      break;
    default:
      state.steps.push(entry);
      if (isTurnStep(entry)) state.openTurn = undefined;
  }
}

/** The only reader. Continue, recovery, show, status, land, undo and prune call it, for running sessions too. */
export function replay(entries: Iterable<JournalEntry>): SessionState {
  const state: SessionState = {
    steps: [],
    reported: [],
    work: "none",
    displaced: [],
    landing: null,
    isSuperseded: false,
    overlapped: new Map(),
  };
  for (const entry of entries) advance(state, entry);
  return state;
}

/** The files whose changes the project had already when the work landed. */
export function listUnwritten({ departures = [] }: SessionState): string[] {
  return departures.filter(({ before }) => before === null).map(({ path }) => path);
}

/** The files in which the work would take out earlier changes that its agent had stashed. */
export function listDisplaced({ steps, displaced }: SessionState): string[] {
  return [...new Set([...displacedIn(steps), ...displaced])];
}

export function parseMaskedDigests(stored: unknown): MaskedDigests | undefined {
  return isObject(stored) ? { program: stored.program, variables: asObject(stored.variables) } : undefined;
}
