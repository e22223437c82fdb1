// A session is a list of steps. They are plain JSON and hold no prompt, so they can be stored, and tested by tables.
import type { Block } from "./block.ts";
import type { FileChange } from "./activity.ts";
import type { ProviderError } from "./provider_error.ts";
import type { BlockReason, Interruption, Result } from "./result.ts";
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

/** The check, or other command of a program, that is the cause of a failure. `output` is the end of what it printed. */
export type FailedCommand = { command: string; output: string };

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
};

/** A read-only turn whose last message is the plan. */
export type PlanStep = { type: "plan"; provider: string; model?: string; isResumed?: boolean; turn: Turn };

export type CheckStep = {
  type: "check";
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

/** A wait for a provider's usage limit to end. */
export type WaitStep = { type: "wait"; provider: string };

/** A look at what has changed in the project, just before a landing. The paths are relative to the project. */
export type CatchUpStep = {
  type: "catch_up";
  found:
    | { type: "unchanged" }
    /** `areUntracked` says that git tracks none of them. */
    | { type: "merged"; paths: string[]; areUntracked: boolean }
    | { type: "conflicts"; paths: string[] };
};

export type LandStep = {
  type: "land";
  end: { type: "landed" } | { type: "conflicts"; paths: string[] } | { type: "failed"; message: string };
};

/** A look at the protected files. It has passed if none has `changed`. */
export type ProtectStep = { type: "protect"; changed: FileChange[] };

export type MeasureStep = {
  type: "measure";
  end:
    | { type: "measured"; samples: number[]; longestMs: number }
    /** `message` is a whole clause about the metric or what it changed. */
    | { type: "failed"; message: string; fix?: string }
    | Extract<Interruption, { type: "stopped" }>;
};

export type RoundStartStep = { type: "round_start"; round: number };

/** Closes a round or a baseline. `result` is what the round would have been as a session of its own. */
export type RoundEndStep = { type: "round_end"; round: Round; result: Result };

export type TurnStep = AuthorStep | PlanStep | ReviewStep;

export type Step =
  | TurnStep
  | CheckStep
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

export function roundsOf(steps: readonly Step[]): Round[] {
  return steps.filter((step) => step.type === "round_end").map(({ round }) => round);
}

/** The steps of the round in progress. Without rounds, that is all of them. */
export function stepsOfRound(steps: readonly Step[]): Step[] {
  return steps.slice(steps.findLastIndex(({ type }) => type === "round_start" || type === "round_end") + 1);
}

/** The steps that a session's verdict, summary and checks come from. Rounds after the last kept one were reverted. */
export function decisiveSteps(steps: readonly Step[]): readonly Step[] {
  const lastKept = steps.findLastIndex((step) => step.type === "round_end" && step.round.outcome === "kept");
  return lastKept === -1 ? steps : steps.slice(0, lastKept);
}

/** The checks and reviews since the files last changed: by the author's turn, or by catching up with the project. */
export function gateStepsSinceChange(steps: readonly Step[]): Step[] {
  return steps.slice(steps.findLastIndex(({ type }) => type === "author" || type === "catch_up") + 1);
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
    if (step.type === "check") return step.blocks;
    return isTurnStep(step) ? step.turn.blocks : [];
  });
}
