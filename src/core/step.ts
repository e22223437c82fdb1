// The steps of a session. They are plain JSON and hold no prompt, so they can be stored, and tested by tables.
// Their texts are redacted. So are their paths, but for those that an agent has reported.
import { formatDuration } from "../input/duration.ts";
import type { GitOperation } from "../system/git/position.ts";
import type { FileChange } from "./activity.ts";
import { type Block, fixForBlocks } from "./block.ts";
import type { ProviderError } from "./provider_error.ts";
import {
  blameCommand,
  type BlockReason,
  type FailedResult,
  type Interruption,
  type Result,
  resultOfInterruption,
} from "./result.ts";
import type { Round } from "./rounds.ts";
import type { AccessMode } from "./sandbox_mode.ts";
import type { TurnUsage } from "./usage.ts";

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
  /** The program's new memory, if it wrote one that was kept. */
  memory?: string;
};

export type ReviewReading =
  | { type: "valid"; approved: boolean; message: string }
  | { type: "invalid"; message: string };

/** A check as the outcome lists it. */
export type CheckResult = { command: string; passed: boolean; exit_code: number | null; duration_ms: number };

/** Why a turn was taken. A `reminder` asks once more for an answer, and uses no attempt. */
export type TurnCause = "start" | "escalation" | "feedback" | "reminder";

/** A turn of the agent that does the task. */
export type AuthorStep = {
  type: "author";
  provider: string;
  access: AccessMode;
  /** The model that was asked for, if any. */
  model?: string;
  cause: TurnCause;
  /** Whether it takes up a turn that was broken off. It then has that turn's cause, and uses no attempt. */
  isResumed?: boolean;
  turn: Turn;
  report: Report;
  /** In a round, how many files differ from its start after this turn. */
  changedFiles?: number;
  /** The files in which it has stashed changes that were not its own, and then made ones that conflict with them. */
  displaced?: string[];
};

/** A read-only turn whose last message is the plan. */
export type PlanStep = { type: "plan"; provider: string; model?: string; isResumed?: boolean; turn: Turn };

export type CheckStep = {
  type: "check";
  /** In milliseconds since 1970. */
  startedAt?: number;
  /** The files that it has added among the protected ones. */
  added?: string[];
  check: CheckResult;
  /** Finishes the sentence "the check …". */
  ending: string;
  /** The end of what it printed. */
  output: string;
  blocks: Block[];
  interruption?: Interruption;
};

export type ReviewStep = {
  type: "review";
  provider: string;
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
  | { type: "failed"; message: string; isRolledBack: boolean };

/** A look at what has changed in the project, just before a landing. `areUntracked` says that git tracks none. */
export type CatchUpStep = {
  type: "catch_up";
  found: { type: "unchanged" } | { type: "merged"; paths: string[]; areUntracked: boolean } | Setback;
};

export type LandStep = { type: "land"; end: { type: "applied" } | Setback };

/** How the protected files should be. Later looks are held against the latest of these. */
export type ProtectStartStep = {
  type: "protect_start";
  /** What names the files, so that whoever finds the session dead can take the last look. */
  patterns: string[];
  values: Record<string, string>;
  /** A digest for each path. */
  expected: Record<string, string>;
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

export type TurnStep = AuthorStep | PlanStep | ReviewStep;

export type Step =
  | TurnStep
  | CheckStep
  | SetupStep
  | TakeOverStep
  | MarkStep
  | ProtectStartStep
  | WaitStep
  | CatchUpStep
  | LandStep
  | ProtectStep
  | MeasureStep
  | RoundStartStep
  | RoundEndStep;

export const isTurnStep = (step: Step): step is TurnStep =>
  step.type === "author" || step.type === "plan" || step.type === "review";

/** The turns of whoever does or plans the task. */
export function workerSteps(steps: readonly Step[]): (AuthorStep | PlanStep)[] {
  return steps.filter((step) => step.type === "author" || step.type === "plan");
}

export function authorSteps(steps: readonly Step[]): AuthorStep[] {
  return steps.filter((step) => step.type === "author");
}

function stepsAfter(steps: readonly Step[], ...types: Step["type"][]): Step[] {
  return steps.slice(steps.findLastIndex(({ type }) => types.includes(type)) + 1);
}

/** The steps that the policy has picked. Those of the sessions that it continues come before them. */
export const ownSteps = (steps: readonly Step[]): Step[] => stepsAfter(steps, "ready");

/** The ends of the rounds along a chain of sessions. Figures no longer count once their work has been left out. */
export function roundEndsOf(steps: readonly Step[]): RoundEndStep[] {
  const lostAt = steps.findLastIndex((step) => step.type === "take_over" && step.conflicts.length > 0);
  const isStanding = (step: Step, index: number): step is RoundEndStep =>
    step.type === "round_end" && (index > lostAt || step.round.outcome === "done");
  return steps.filter(isStanding);
}

export const roundsOf = (steps: readonly Step[]): Round[] => roundEndsOf(steps).map(({ round }) => round);

/** The steps of the round in progress. Without rounds, that is all of the session's own. */
export const stepsOfRound = (steps: readonly Step[]): Step[] => stepsAfter(steps, "ready", "round_start", "round_end");

/** The steps that a session's verdict, summary and checks come from. Rounds after the last kept one were reverted. */
export function decisiveSteps(steps: readonly Step[]): readonly Step[] {
  const own = ownSteps(steps);
  const lastKept = own.findLastIndex((step) => step.type === "round_end" && step.round.outcome === "kept");
  return lastKept === -1 ? own : own.slice(0, lastKept);
}

/** The steps at the gates since the files last changed, or since a time limit broke the gates off. */
export function gateStepsSinceChange(steps: readonly Step[]): Step[] {
  return stepsAfter(steps, "ready", "author", "catch_up", "round_end", "overtime");
}

/** The checks that ran after the latest claim of success that got so far. */
export function latestChecks(steps: readonly Step[]): CheckResult[] {
  const decisive = decisiveSteps(steps);
  const upToLastCheck = decisive.slice(0, decisive.findLastIndex(({ type }) => type === "check") + 1);
  return gateStepsSinceChange(upToLastCheck).filter((step) => step.type === "check").map(({ check }) => check);
}

/** What a command that did not pass comes to. `circumstance` is added to the sentence that says so. */
export function resultOfCommand(step: CheckStep | SetupStep, circumstance = ""): FailedResult {
  const { check, ending, output, blocks = [], interruption } = step;
  const role = step.type === "setup" ? "setup command" : "check";
  const ran = { command: check.command, output };
  if (interruption) {
    const silence = interruption.type === "silent" && `was silent for ${formatDuration(interruption.ms)}`;
    return { ...resultOfInterruption(interruption), ...silence && blameCommand(role, ran, silence) };
  }
  const hasExited = role === "check" && check.exit_code !== null;
  const problem = hasExited ? `a check failed with exit code ${check.exit_code}${circumstance}` : undefined;
  const fix = blocks.length > 0 ? fixForBlocks(blocks) : undefined;
  return { type: "check_failed", ...blameCommand(role, ran, ending + circumstance, problem), fix };
}

/** The conversation in which a provider has worked on the task, if it has named one. */
export function conversationOf(steps: readonly Step[], provider: string): string | undefined {
  const own = workerSteps(steps).filter((step) => step.provider === provider);
  return own.findLast(({ turn }) => turn.conversationId)?.turn.conversationId;
}

/** The verdict of the author's latest turn. That of a turn that was cut short does not count. */
export function latestVerdict(steps: readonly Step[]): Verdict | undefined {
  const last = authorSteps(steps).at(-1);
  if (last?.turn.end.type !== "completed" || last.report.verdict.type !== "valid") return undefined;
  return last.report.verdict.verdict;
}

/** The latest `agent_output.md` or last message, and without either the verdict's message. */
export function summaryOf(steps: readonly Step[]): string | undefined {
  const summaries = steps.map((step) => {
    if (step.type === "author") return step.report.summary ?? step.turn.lastMessage;
    return step.type === "plan" ? step.turn.lastMessage : undefined;
  });
  return summaries.findLast(Boolean)?.trim() || latestVerdict(steps)?.message || undefined;
}

function withoutRevertedRounds(steps: readonly Step[]): Step[] {
  const kept: Step[] = [];
  let roundStart = 0;
  for (const step of steps) {
    if (step.type === "round_start") roundStart = kept.length;
    if (step.type === "round_end" && step.round.outcome === "reverted") kept.splice(roundStart);
    else kept.push(step);
  }
  return kept;
}

/** Every change that an agent has reported, by a file tool or in its report, in order. */
export function reportedChanges(steps: readonly Step[]): FileChange[] {
  return withoutRevertedRounds(steps).filter(isTurnStep).flatMap((step) => {
    return step.type === "author" ? [...step.turn.fileChanges, ...step.report.files] : step.turn.fileChanges;
  });
}

export function blocksOf(steps: readonly Step[]): Block[] {
  return steps.flatMap((step) => {
    if (step.type === "check" || step.type === "setup") return step.blocks;
    return isTurnStep(step) ? step.turn.blocks : [];
  });
}
