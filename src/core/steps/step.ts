// The steps of a session. They are plain JSON and hold no prompt, so they can be stored, and tested by tables.
// Their texts are redacted. So are their paths, but for those that an agent has reported.
import type { GitOperation } from "../../system/git/position.ts";
import type { FileChange } from "../activity.ts";
import type { Outputs } from "../answers/outputs.ts";
import type { Block } from "../block.ts";
import type { CheckResult } from "../checks/check.ts";
import type { Baseline, TestProblem, TestTally } from "../checks/tests.ts";
import type { LeftBehind } from "../files/left_behind.ts";
import type { ProviderError } from "../provider_error.ts";
import type { BlockReason, FailedResult, Interruption, Result } from "../result.ts";
import type { Round } from "../rounds.ts";
import type { AccessMode } from "../sandbox_mode.ts";
import type { TurnUsage } from "../usage.ts";

/** What one provider process came to. */
export type Turn = TurnUsage & {
  /** `doubt` is a failure that the provider did not report as one. It stands if the turn left no answer. */
  end: { type: "completed"; doubt?: ProviderError } | Interruption;
  conversationId?: string;
  lastMessage?: string;
  /** The last few commands that it ran, for an agent that takes over. */
  commands: string[];
  /** What its file tools changed. */
  fileChanges: FileChange[];
  /** What may explain a missing verdict. */
  likelyCause?: ProviderError;
  blocks: Block[];
};

export type Verdict =
  | { status: "success"; message: string }
  | { status: "partial" | "failure"; reason: BlockReason; message: string };

export type VerdictReading =
  | { type: "valid"; verdict: Verdict }
  /** `message` says what is wrong, to the agent and to the user. */
  | { type: "missing" | "invalid"; message: string };

/** What the author left in its protocol folder. */
export type Report = {
  verdict: VerdictReading;
  summary?: string;
  files: FileChange[];
  /** Only with a claim of success. */
  outputs?: Outputs;
  /** The program's new memory, if it wrote one that was kept. */
  memory?: string;
};

export type ReviewReading =
  | { type: "valid"; approved: boolean; message: string }
  | { type: "invalid"; message: string };

/**
 * Why a turn was taken. A `reminder` asks once more for a report, `left_behind` about files that would not land, and
 * `thrown_away` about the files that an answer leans on.
 */
export type TurnCause = "start" | "escalation" | "feedback" | "reminder" | "left_behind" | "thrown_away";

/** Such a turn only completes the report, and uses no attempt. */
export const isReminder = (cause: TurnCause): boolean =>
  cause === "reminder" || cause === "left_behind" || cause === "thrown_away";

/** A turn of the agent that does the task. */
export type AuthorStep = {
  type: "author";
  provider: string;
  access: AccessMode;
  /** The model that was asked for, if any. */
  model?: string;
  /** On a ladder, counted from 1. */
  rung?: number;
  /** The effort that was asked for, if any. */
  effort?: string;
  cause: TurnCause;
  /** Whether it takes up a turn that was broken off. It then has that turn's cause, and uses no attempt. */
  isResumed?: boolean;
  turn: Turn;
  report: Report;
  /** In a round, how many files differ from its start after this turn. */
  changedFiles?: number;
  /** The files in which it has stashed changes that were not its own, and then made ones that conflict with them. */
  displaced?: string[];
  /** In a copy, the files that git ignores and that it has written, but not reported. */
  unreported?: string[];
  /** In a copy, what belongs to its work and cannot land. */
  unfit?: LeftBehind[];
  /** In a copy, the files that still have the markers of a conflict. */
  unsettled?: string[];
  /** For a read-only program, the documents that it has written in the copy, and that seem to hold part of its answer. */
  thrownAway?: string[];
};

/** A read-only turn whose last message is the plan. */
export type PlanStep = { type: "plan"; provider: string; model?: string; isResumed?: boolean; turn: Turn };

/** How a report differs from its baseline. The `problems` are the first of those that count against the check. */
export type TestFindings = { changed: TestTally[]; problems: TestProblem[]; problemCount: number };

export type CheckStep = {
  type: "check";
  /** The files that it has added among the protected ones. */
  added?: string[];
  check: CheckResult;
  /** Finishes the sentence "the check …". */
  ending: string;
  /** The end of what it printed, or a list of the tests that count against it. */
  output: string;
  blocks: Block[];
  interruption?: Interruption;
  /** The paths of its reports. */
  reports?: string[];
  tests?: TestFindings;
};

/** A check that has run before the agent. */
export type PrecheckStep = Omit<CheckStep, "type"> & {
  type: "precheck";
  /** With `junit`, what the later runs are held against. */
  baseline?: Baseline;
  /** Whether it ran in an earlier session of the chain. */
  isCarried?: boolean;
};

export type ReviewStep = {
  type: "review";
  provider: string;
  /** That of the work which it judges. */
  rung?: number;
  cause: "start" | "reminder";
  turn: Turn;
  answer: ReviewReading;
};

/** A command that has prepared a copy. */
export type SetupStep = Omit<CheckStep, "type"> & { type: "setup" };

/** The held work of the session `from` was put into the copy, but for the files that conflict with the project. */
export type TakeOverStep = {
  type: "take_over";
  from: string;
  conflicts: string[];
  /** The landings of the chain's earlier work that the project had by then, each by the session that made it. */
  landings?: string[];
  /** The files in which that work has the markers of a conflict. */
  marked?: string[];
};

/** `ready` ends what comes before a policy's first step. After `overtime`, a session only lands its best state. */
export type MarkStep = { type: "ready" } | { type: "overtime" };

/** A wait for a provider's usage limit or outage to end. */
export type WaitStep = { type: "wait"; provider: string };

/** Why the project is no place for the work now, whatever its files hold. */
export type Hindrance = { type: "operation"; operation: GitOperation } | {
  type: "other_branch";
  branch: string | null;
};

/** What keeps work from landing. The paths are relative to the project. */
export type Setback =
  | { type: "conflicts"; paths: string[]; areOccupied?: boolean }
  | Hindrance
  | { type: "earlier_landed"; session: string }
  | { type: "unsettled"; paths: string[] }
  | { type: "failed"; message: string; isRolledBack: boolean };

/** `areUntracked` says that git tracks none of the `paths`. The `marked` ones conflict, and have both sides now. */
export type Merged = { type: "merged"; paths: string[]; areUntracked: boolean; marked?: string[] };

/** A look at what has changed in the project, just before a landing. */
export type CatchUpStep = { type: "catch_up"; found: { type: "unchanged" } | Merged | Setback };

export type LandStep = { type: "land"; end: { type: "applied" } | Setback };

/** How the protected files should be. Later looks are held against the latest of these. */
export type ProtectStartStep = {
  type: "protect_start";
  /** What names the files, so that whoever finds the session dead can take the last look. */
  patterns: string[];
  values: Record<string, string>;
  /** The program's own lock, which parallel items change too, and which is therefore looked at line by line. */
  lock?: string;
  /** A digest for each path. */
  expected: Record<string, string>;
  /** Those of them that could be run. An earlier release did not note that. */
  executable?: string[];
  /** The files that the checks of earlier sessions have added. */
  exempt: string[];
};

/** A look at the protected files. It has passed if none has `changed`. A file that is gone has no digest. */
export type ProtectStep = { type: "protect"; changed: (FileChange & { digest: string | null })[] };

export type MeasureStep = {
  type: "measure";
  /** As in a check. */
  added?: string[];
  end:
    | { type: "measured"; samples: number[]; unit: string; longestMs: number }
    | { type: "failed"; result: FailedResult }
    | Extract<Interruption, { type: "stopped" }>;
};

export type RoundStartStep = { type: "round_start"; round: number };

/** Closes a round or a baseline. `result` is what the round would have been as a session of its own. */
export type RoundEndStep = { type: "round_end"; round: Round; result: Result };

/** The rung below has come to this `result`, the copy has been put back, and the work begins anew on `rung`. */
export type ClimbStep = {
  type: "climb";
  rung: number;
  result: FailedResult;
  agent?: { provider: string; model?: string };
};

export type TurnStep = AuthorStep | PlanStep | ReviewStep;

export type Step =
  | TurnStep
  | CheckStep
  | PrecheckStep
  | SetupStep
  | TakeOverStep
  | MarkStep
  | ProtectStartStep
  | WaitStep
  | CatchUpStep
  | LandStep
  | ProtectStep
  | MeasureStep
  | ClimbStep
  | RoundStartStep
  | RoundEndStep;
