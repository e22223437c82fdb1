// How a session ended.
import { writeCost, writeTokens } from "../input/amounts.ts";
import { formatDuration } from "../input/duration.ts";
import type { Stop } from "../system/process/abort.ts";
import type { ErrorCause, ProviderError } from "./provider_error.ts";

export const RESULT_TYPES = [
  "success",
  "already_done",
  "not_ready",
  "partial",
  "failure",
  "check_failed",
  "conflict",
  "no_gain",
  "no_verdict",
  "provider_error",
  "timeout",
  "over_budget",
  "cancelled",
  "crashed",
] as const;

/** The `result` of a record, and the key of the table of exit codes. */
export type ResultType = typeof RESULT_TYPES[number];

/** A result or a cause in words: `check_failed` is "check failed". */
export const resultName = (code: string): string => code.replaceAll("_", " ");

/** Why an agent says that it could not finish. */
export type BlockReason = "sandbox_blocked" | "program_blocked";

/** A limit on spending that has been reached. A command's comes from the flags, and a session's from the frontmatter. */
export type Overrun = { scope: "command" | "session"; of: "tokens" | "cost"; limit: number };

/** The check, or other command of a program, that is the cause of a failure. */
export type FailedCommand = {
  command: string;
  /** The end of what it printed. */
  output: string;
  /** The failure's message without the command, for where that is shown below it. */
  problem: string;
};

export type FailedResult = {
  type: Exclude<ResultType, "success" | "already_done">;
  message: string;
  /** What to do about it. */
  fix?: string;
  command?: FailedCommand;
  /** Only `partial` and `failure` have one. */
  reason?: BlockReason;
  /** Only a `provider_error` has one, and only a usage limit has `resetsAt`, in seconds since 1970. */
  cause?: ErrorCause;
  resetsAt?: number;
  /** Only `over_budget` has one. */
  overrun?: Overrun;
};

/** A task is `already_done` if its checks show that before any agent starts. */
export type Result = { type: "success" } | { type: "already_done" } | FailedResult;

export const isFailed = (result: Result): result is FailedResult =>
  result.type !== "success" && result.type !== "already_done";

/** Why a turn or a check did not get to its end. */
export type Interruption =
  | { type: "failed"; provider: string; error: ProviderError }
  | { type: "stopped"; stop: Stop }
  /** The turn has spent what it was allowed. The session goes on if others have left some of the limit unspent. */
  | { type: "allowance_spent" }
  /** `who` names the provider or the command that reached the idle limit. */
  | { type: "silent"; who: string; ms: number };

/** What a program runs a command as. */
export type CommandRole = "check" | "setup command" | "metric";

/** The parts of a result that blame a command. `predicate` finishes a sentence that starts with it. */
export function blameCommand(
  role: CommandRole,
  { command, output }: Omit<FailedCommand, "problem">,
  predicate: string,
  problem = `the ${role} ${predicate}`,
): Pick<FailedResult, "message" | "command"> {
  return { message: `the ${role} "${command}" ${predicate}`, command: { command, output, problem } };
}

export function resultOfStop(stop: Stop): FailedResult {
  if (stop.type === "timeout") {
    const message = `the time limit of ${formatDuration(stop.ms)} ran out`;
    return { type: "timeout", message, fix: "Raise --timeout, or split the task." };
  }
  const signal = stop.signal === "SIGINT" ? "Ctrl+C" : stop.signal;
  return { type: "cancelled", message: `cancelled by ${stop.isRequested ? "cf stop" : signal}` };
}

export function resultOfProviderError(provider: string, error: ProviderError): FailedResult {
  const { cause, message, fix, resetsAt } = error;
  // A missing skill is a fault of the program, not of the provider.
  if (cause === "skill") return { type: "failure", reason: "program_blocked", message, fix };
  return { type: "provider_error", message: `${provider}: ${message}`, fix, cause, resetsAt };
}

/** `the limit of $5 was reached`, or `the program's limit of 500k tokens was reached` */
export function describeOverrun({ scope, of, limit }: Overrun): string {
  const amount = of === "cost" ? writeCost(limit) : `${writeTokens(limit)} tokens`;
  return `${scope === "command" ? "the" : "the program's"} limit of ${amount} was reached`;
}

export function resultOfOverrun(overrun: Overrun): FailedResult {
  return { type: "over_budget", message: describeOverrun(overrun), overrun };
}

export function resultOfInterruption(interruption: Interruption): FailedResult {
  switch (interruption.type) {
    case "failed":
      return resultOfProviderError(interruption.provider, interruption.error);
    case "stopped":
      return resultOfStop(interruption.stop);
    case "allowance_spent":
      return { type: "over_budget", message: "the spending limit was reached" };
    case "silent": {
      const message = `${interruption.who} was silent for ${formatDuration(interruption.ms)}`;
      return { type: "timeout", message, fix: "Raise --idle-timeout if it needs longer." };
    }
  }
}
