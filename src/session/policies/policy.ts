// A policy picks a session's next action from its steps so far. It does no I/O, so a table can test it.
import type { Feedback } from "../../agent/prompts/author.ts";
import type { Check } from "../../core/checks/check.ts";
import type { LeftBehind } from "../../core/files/left_behind.ts";
import type { ProviderError } from "../../core/provider_error.ts";
import type { Overrun, Result } from "../../core/result.ts";
import type { AccessMode } from "../../core/sandbox_mode.ts";
import type { ClimbStep, RoundEndStep, RoundStartStep, Step } from "../../core/steps/step.ts";
import type { Availability } from "../availability.ts";
import type { Job } from "../../jobs/job.ts";
import type { Agent } from "../../providers/provider.ts";

/** Asks once more for an answer. `message` says what was wrong with the last one. */
type Reminder = { type: "reminder"; message: string };

/** Why the author gets a turn. */
export type AuthorCause =
  | { type: "start" }
  /** `message` is that of the verdict which asked for full access. */
  | { type: "escalation"; message: string }
  /** `attempt` counts from 1, and is the one that begins. */
  | { type: "feedback"; feedback: Feedback; attempt: number }
  | { type: "left_behind"; unreported: string[]; unfit: LeftBehind[] }
  | { type: "thrown_away"; paths: string[] }
  | Reminder;

/** Who takes a turn. */
type Assignment = {
  agent: Agent;
  /** Whether the same turn was begun before, and broken off. */
  isResumed?: boolean;
  /** The provider that should have taken it, and why it cannot. */
  handover?: { from: string; error: ProviderError };
};

export type AuthorAction = Assignment & { type: "author"; access: AccessMode; cause: AuthorCause };

export type PlanAction = Assignment & { type: "plan" };

export type ReviewAction = Assignment & {
  type: "review";
  cause: { type: "start" } | Reminder & { conversation: string };
};

export type TurnAction = AuthorAction | PlanAction | ReviewAction;

/** `until` is in milliseconds since 1970, and `error` is the usage limit or the outage. */
export type WaitAction = { type: "wait"; agent: Agent; until: number; error: ProviderError };

/** Each of these gives a step of the same type. */
export type StepAction =
  | TurnAction
  | WaitAction
  | { type: "check" } & Check
  | { type: "protect_start" | "protect" | "measure" | "land" }
  /** With `mayMark`, an attempt is left for the agent to settle a conflict in. */
  | { type: "catch_up"; mayMark: boolean }
  // A climb and a round's start and end are all decided by the policy, so their actions hold what their steps will.
  | ClimbStep
  | RoundStartStep
  | RoundEndStep;

export type Action = StepAction | { type: "finish"; result: Result };

/** The part of a job that decisions rest on. */
export type Rules = Pick<
  Job,
  "agent" | "ladder" | "fallbacks" | "gates" | "sandbox" | "limits" | "isolation" | "isReadOnly" | "metric"
>;

/** What a session's own steps do not show, since other sessions have a part in it. */
export type Conditions = Availability & { overrun?: Overrun };

export type Policy = (rules: Rules, steps: readonly Step[], conditions: Conditions) => Action;

export const finishWith = (result: Result): Action => ({ type: "finish", result });

export const isTurnAction = (action: Action): action is TurnAction =>
  action.type === "author" || action.type === "plan" || action.type === "review";
