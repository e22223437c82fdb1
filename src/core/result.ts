// How a session ended.
import { formatDuration } from "../input/duration.ts";
import type { Stop } from "../system/process/abort.ts";
import type { ProviderError } from "./provider_error.ts";

export const RESULT_TYPES = [
  "success",
  "partial",
  "failure",
  "check_failed",
  "no_verdict",
  "provider_error",
  "timeout",
  "cancelled",
  "crashed",
] as const;

/** The `result` of a record, and the key of the table of exit codes. */
export type ResultType = typeof RESULT_TYPES[number];

/** Why an agent says that it could not finish. */
export type BlockReason = "sandbox_blocked" | "program_blocked";

export type FailedResult = {
  type: Exclude<ResultType, "success">;
  message: string;
  /** What to do about it. */
  fix?: string;
  /** Only `partial` and `failure` have one. */
  reason?: BlockReason;
};

export type Result = { type: "success" } | FailedResult;

/** Why a turn or a check did not get to its end. */
export type Interruption =
  | { type: "failed"; provider: string; error: ProviderError }
  | { type: "stopped"; stop: Stop }
  /** `who` names the provider or the check that reached the idle limit. */
  | { type: "silent"; who: string; ms: number };

export function resultOfStop(stop: Stop): FailedResult {
  if (stop.type === "timeout") {
    const message = `the time limit of ${formatDuration(stop.ms)} ran out`;
    return { type: "timeout", message, fix: "Raise --timeout, or split the task." };
  }
  return { type: "cancelled", message: `cancelled by ${stop.signal === "SIGINT" ? "Ctrl+C" : stop.signal}` };
}

export function resultOfProviderError(provider: string, { cause, message, fix }: ProviderError): FailedResult {
  // A missing skill is a fault of the program, not of the provider.
  if (cause === "skill") return { type: "failure", reason: "program_blocked", message, fix };
  return { type: "provider_error", message: `${provider}: ${message}`, fix };
}

export function resultOfInterruption(interruption: Interruption): FailedResult {
  switch (interruption.type) {
    case "failed":
      return resultOfProviderError(interruption.provider, interruption.error);
    case "stopped":
      return resultOfStop(interruption.stop);
    case "silent": {
      const message = `${interruption.who} was silent for ${formatDuration(interruption.ms)}`;
      return { type: "timeout", message, fix: "Raise --idle-timeout if it needs longer." };
    }
  }
}
