// What the parts of a session work with. Each value is complete when it is made, and none is changed afterwards.
import type { Briefing } from "../agent/prompts/author.ts";
import type { TurnSetting } from "../agent/request.ts";
import type { FileChange } from "../core/activity.ts";
import type { Preview } from "../core/preview.ts";
import type { Round } from "../core/rounds.ts";
import type { RoundEndStep, RoundStartStep, Step } from "../core/step.ts";
import type { Protection } from "./steps/protect.ts";
import type { UsageLimits } from "./availability.ts";
import type { Budget } from "./budget.ts";
import type { Job, MetNeeds } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import type { ActiveSession } from "../store/active_session.ts";
import type { Conversation } from "../store/conversation.ts";
import type { ProtocolFolder } from "../store/protocol_folder.ts";
import type { SessionFiles } from "../store/session_files.ts";
import type { NotTracked } from "../system/git/state.ts";
import type { JsonObject } from "../system/json.ts";
import type { Copy } from "../workspace/copy/copy.ts";
import type { Work } from "../workspace/copy/work.ts";
import type { Checkpoint, Workspace } from "../workspace/workspace.ts";
import type { Recorder } from "./recorder.ts";

/** What finds a round's changes, and keeps or reverts them. */
export interface RoundKeeper {
  start(context: SessionContext, step: RoundStartStep): Promise<void>;
  /** Stores the round's patch so far, and returns how many files it has changed. */
  look(context: SessionContext, reported: readonly FileChange[]): Promise<number>;
  end(context: SessionContext, steps: readonly Step[], step: RoundEndStep): Promise<void>;
}

/** A session that the user has approved. */
export type SessionOrder = {
  readonly kind: "apply" | "plan";
  readonly project: Project;
  readonly job: Job;
  readonly preview: Preview;
  readonly needs: MetNeeds;
  /** The conversation of the session that it continues. */
  readonly inherited?: Conversation;
  /** The name for its copy, where that must be the one of the session that it continues. */
  readonly copyName?: string;
  /** The session whose held work it starts with. */
  readonly held?: { id: string; files: SessionFiles; work: Work };
  /** The rounds of the sessions that it continues. */
  readonly earlierRounds?: readonly Round[];
  /** The protected files that the session which it continues has left changed. */
  readonly unmended?: JsonObject;
};

/** What the sessions of one command have in common. */
export type Batch = { readonly budget: Budget; readonly usageLimits: UsageLimits };

/** A session that has begun. This much is enough to record it. */
export type OpenSession = SessionOrder & {
  readonly active: ActiveSession;
  readonly recorder: Recorder;
  readonly workspace: Workspace;
  /** For an isolated session, the copy that its workspace is. */
  readonly copy?: Copy;
  readonly protocol: ProtocolFolder;
  /** The command's, and the session's own. */
  readonly budgets: readonly Budget[];
  readonly usageLimits: UsageLimits;
  /** Carries Ctrl+C, signals and the session's time limit. */
  readonly signal: AbortSignal;
  /** The same without the time limit. */
  readonly commandSignal: AbortSignal;
};

/** What a session's changes are found against: the workspace before the first step. A copy knows that by itself. */
export type Baseline = Checkpoint | NotTracked | { type: "copy"; copy: Copy };

/** A session whose preflight has passed, so that it can take steps. */
export type SessionContext = OpenSession & {
  readonly start: Baseline;
  readonly setting: TurnSetting;
  readonly briefing: Briefing;
  readonly protection?: Protection;
  readonly rounds?: RoundKeeper;
};
