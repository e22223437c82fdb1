// A policy picks a session's next action from its steps so far. It does no I/O, so a table can test it.
import type { Feedback } from "../agent/prompts/author.ts";
import type { Result } from "../core/result.ts";
import type { AccessMode } from "../core/sandbox_mode.ts";
import type { Step } from "../core/step.ts";
import type { Job } from "../jobs/job.ts";
import type { Agent } from "../providers/provider.ts";

/** Asks once more for an answer. `message` says what was wrong with the last one. */
type Reminder = { type: "reminder"; message: string };

/** Why the author gets a turn. */
export type AuthorCause =
  | { type: "start" }
  /** `message` is that of the verdict which asked for full access. */
  | { type: "escalation"; message: string }
  /** `attempt` counts from 1, and is the one that begins. */
  | { type: "feedback"; feedback: Feedback; attempt: number }
  | Reminder;

export type AuthorAction = { type: "author"; access: AccessMode; cause: AuthorCause };

export type ReviewAction = {
  type: "review";
  agent: Agent;
  cause: { type: "start" } | Reminder & { conversation: string };
};

/** Each of these gives a step of the same type. */
export type StepAction = AuthorAction | ReviewAction | { type: "check"; command: string } | { type: "plan" };

export type Action = StepAction | { type: "finish"; result: Result };

/** The part of a job that decisions rest on. */
export type Rules = Pick<Job, "gates" | "sandbox" | "limits">;

export type Policy = (rules: Rules, steps: readonly Step[]) => Action;

export const finishWith = (result: Result): Action => ({ type: "finish", result });
