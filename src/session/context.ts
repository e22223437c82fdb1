// What the parts of a session work with.
import type { Briefing } from "../agent/prompts/author.ts";
import type { TurnSetting } from "../agent/request.ts";
import type { FileChange } from "../core/activity.ts";
import type { ChangeRecord } from "../core/changes.ts";
import type { Conversation, CopyRef, SecretTrace } from "../core/journal.ts";
import type { Preview } from "../core/preview.ts";
import type { LandingState } from "../core/record.ts";
import type { FailedResult } from "../core/result.ts";
import type { AuthorStep, RoundEndStep, RoundStartStep, Step } from "../core/steps/step.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Job, MetNeeds } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import type { Variable } from "../program/variables.ts";
import type { SourceReading } from "../sources/read.ts";
import type { ActiveSession } from "../store/active_session.ts";
import type { ProtectedFiles } from "../store/protected_files.ts";
import type { ProtocolFolder } from "../store/protocol_folder.ts";
import type { PlacedCopy } from "../store/state_folder.ts";
import type { TimeLimit } from "../system/process/abort.ts";
import type { Original } from "../workspace/copy/original.ts";
import type { Guest, Workspace } from "../workspace/workspace.ts";
import type { UsageLimits } from "./availability.ts";
import type { Budget } from "./budget.ts";
import type { Recorder } from "./recorder.ts";

/** Gives the sources as the session can answer for them. */
export interface SourceConclusion {
  conclude(session: OpenSession, record: ChangeRecord): Promise<SourceReading>;
}

/** What finds a round's changes, and keeps or reverts them. */
export interface RoundKeeper {
  start(context: SessionContext, step: RoundStartStep): Promise<void>;
  /** Stores the round's patch so far, and returns how many files it has changed. */
  look(context: SessionContext, reported: readonly FileChange[]): Promise<number>;
  /** Stores what must not be lost if the round is kept. */
  end(context: SessionContext, step: RoundEndStep): Promise<void>;
  /** Once its end is in the journal, makes the files ready for the next round. */
  afterEnd(context: SessionContext, step: RoundEndStep): Promise<void>;
}

/** What a look at a copy after a turn adds to the turn's step. */
export type Aftermath = Pick<AuthorStep, "displaced" | "unreported" | "unfit" | "unsettled" | "thrownAway">;

/**
 * What becomes of a session's changes. In place they are only recorded, and in a copy they are held until they land.
 * The rest of a session asks this, and need not know which it is.
 */
export interface Custody {
  /** For the journal, so that whoever finds the session dead finds its work too. */
  readonly copy?: CopyRef;
  /** The folder through which the agent reports. */
  protocolFor(active: ActiveSession): ProtocolFolder;
  /** Puts the workspace's files in place. A failure ends the session before any token is spent. */
  prepare(session: OpenSession): Promise<FailedResult | undefined>;
  /** Returns a function that takes back what the checks have written since, and lists those paths. */
  beforePrechecks?(session: OpenSession): Promise<() => Promise<string[]>>;
  /** The last thing before the first step. */
  begin?(session: OpenSession): Promise<void>;
  /** Says how a process is to enter the workspace. `script` is that of one of the program's commands. */
  admit?(session: OpenSession, guest: Guest, script?: string): Promise<Guest>;
  /** After a setup command or a check. `failure` is its output, if it has failed. */
  afterCommand?(session: OpenSession, guest: Guest, failure?: string): Promise<{ runsAgain: boolean }>;
  beforeTurn?(session: OpenSession): void;
  /** Lets other sessions land meanwhile. It does nothing unless this one holds the lock. */
  releaseLandingLock?(): void;
  /** After a turn with a verdict, which is the last of the `steps`. */
  afterTurn?(session: OpenSession, steps: readonly Step[]): Promise<Aftermath>;
  /** Before a check or a review. Returns the files that it will see, and that the project will never have. */
  beforeGate?(session: OpenSession): Promise<string[]>;
  /** Puts the project's path in the place of the workspace's. */
  toProject?(text: string): string;
  /** Adds to a failure what the workspace may have had to do with it. */
  explain?(result: FailedResult, job: Job): FailedResult;
  /** Stores the changes, whatever has happened, and returns their record. With `toLock`, they gain a line of the lock. */
  store(session: OpenSession, signal: AbortSignal, toLock?: SourceConclusion): Promise<ChangeRecord>;
  /** The same for a task that was done already, of which that line is the only change. */
  storeLine(session: OpenSession, toLock: SourceConclusion): Promise<ChangeRecord>;
  /** The files that are the session's work alone, where that is known without the agent's word. */
  listOwnPaths?(session: OpenSession): Set<string>;
  /** Says where the work is. `keptAt` is a workspace that had to stay, since its work could not be stored. */
  end?(session: OpenSession): Promise<{ landing: LandingState | null; keptAt?: string }>;
}

/** What the sessions that a session continues pass on to it. */
export type Chain = {
  /** They go into its journal before its own. */
  readonly steps: readonly Step[];
  readonly conversation?: Conversation;
  /** The place for its copy, without which the conversation could not go on. */
  readonly copy?: PlacedCopy;
  /** The session whose held work it starts with. */
  readonly heldBy?: string;
  /** Whether some of that work is of a session that has succeeded. */
  readonly hasHeldSuccess?: boolean;
  readonly secrets: readonly SecretTrace[];
  /** What the session before it has answered, if the program is read-only. */
  readonly answer?: string;
  readonly leftChanged: ProtectedFiles["leftChanged"];
};

/** What a session is opened for. */
export type Order = {
  /** A `check` only tries the checks, and is not recorded. A `trial` is an apply of which only the record is kept. */
  readonly kind: "apply" | "plan" | "check" | "trial";
  readonly project: Project;
  readonly job: Job;
  /** A `check` needs none. */
  readonly preview?: Preview;
  readonly needs: MetNeeds;
  readonly chain?: Chain;
  /** What its copy is made of, if that is not the project as it is now. */
  readonly original?: Original;
  /** It is called just as the session begins, and throws if another command has been quicker. */
  guard?(): void;
};

/** A job that the user has approved, and what its session is to be told. */
export type ApprovedJob = Order & { readonly preview: Preview };

export const doesTask = ({ kind }: Order): boolean => kind === "apply" || kind === "trial";

/** What the sessions of one command have in common. */
export type Batch = { readonly id: string; readonly budget: Budget; readonly usageLimits: UsageLimits };

/** A session that has begun. This much is enough to record it. */
export type OpenSession = Order & {
  readonly active: ActiveSession;
  readonly recorder: Recorder;
  readonly workspace: Workspace;
  readonly custody: Custody;
  readonly protocol: ProtocolFolder;
  /** The command's, and the session's own. */
  readonly budgets: readonly Budget[];
  readonly usageLimits: UsageLimits;
  /** Carries Ctrl+C, signals and the session's time limit. */
  readonly signal: AbortSignal;
  /** The same without the time limit. */
  readonly commandSignal: AbortSignal;
  /** Stops the clock of the time limit. */
  readonly pause: TimeLimit["pause"];
};

/** A session whose preflight has passed, so that it can take steps. */
export type SessionContext = OpenSession & {
  readonly setting: TurnSetting;
  readonly briefing: Briefing;
  readonly sources: SourceConclusion;
  readonly rounds?: RoundKeeper;
};

/** The job as its agent and its commands get it: a value that names a file of the project names the workspace's. */
export function localJobOf({ job, workspace }: OpenSession): Job {
  // A sensitive value that was changed would no longer be redacted.
  const localize = (variable: Variable): Variable =>
    variable.sensitive ? variable : { ...variable, value: workspace.localize(variable.value) };
  return { ...job, variables: job.variables.map(localize) };
}

/** Ends a session whose project has been renamed. Nothing can be recorded at the old path, and its copy stays whole. */
export function refuseIfStranded({ active, project }: OpenSession): void {
  if (!active.isStranded) return;
  const fix =
    `If it was moved, run "cf history" in its new place. That records the session, and holds any work in a copy.`;
  throw refusal(`${project.root} was moved or deleted during session ${active.id}`, fix);
}
