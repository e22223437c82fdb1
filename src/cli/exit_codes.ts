import { hasSucceeded, type JobResult, type NoSessionEvent, type SkipCause } from "../core/events.ts";
import type { ResultType } from "../core/result.ts";
import type { DiagnosticError } from "../input/diagnostics.ts";
import { stopOf } from "../system/process/abort.ts";
import { SIGNAL_NUMBERS } from "../system/process/signals.ts";

/** Every exit code. They follow from the kind of result, never from words in a message. */
export const EXIT = {
  success: 0,
  already_done: 0,
  up_to_date: 0,
  dry_run: 0,
  /** The program that it needs has failed, and gives the code. */
  skipped: 0,
  refused: 1,
  provider_error: 1,
  no_verdict: 1,
  crashed: 1,
  usage: 2,
  not_ready: 2,
  partial: 2,
  failure: 2,
  check_failed: 2,
  conflict: 2,
  no_gain: 2,
  out_of_date: 3,
  timeout: 124,
  over_budget: 124,
  cancelled: 130,
} satisfies Record<ResultType | NoSessionEvent["result"] | DiagnosticError["kind"] | "out_of_date", number>;

/** 128 + n if a signal has stopped the command, as shells have it, and otherwise `code`. */
export function unlessSignalled(signal: AbortSignal, code: number): number {
  const stop = stopOf(signal);
  return stop?.type === "signal" ? 128 + SIGNAL_NUMBERS[stop.signal] : code;
}

/** For a job that was skipped although no other has failed. */
const EXIT_OF_SKIPPED: Record<SkipCause, number> = {
  over_budget: EXIT.over_budget,
  usage_limit: EXIT.provider_error,
  held: EXIT.failure,
  running: EXIT.timeout,
  cut_short: EXIT.cancelled,
};

function exitCodeOfJob({ event }: JobResult): number {
  return event.result === "skipped" && event.cause ? EXIT_OF_SKIPPED[event.cause] : EXIT[event.result];
}

/** The code of the first job that failed. A cancelled or skipped one takes the code of the signal that caused it. */
export function exitCodeOfAll(results: JobResult[], signal: AbortSignal, { wasStopped = false } = {}): number {
  const firstFailure = results.map(exitCodeOfJob).find((code) => code !== EXIT.success);
  if (firstFailure && firstFailure !== EXIT.cancelled) return firstFailure;
  if (results.every(({ event }) => hasSucceeded(event))) return EXIT.success;
  // Without a signal, it was `cf stop`.
  return unlessSignalled(signal, firstFailure || wasStopped ? EXIT.cancelled : EXIT.success);
}

/** A run that has failed was judged all the same. `apart` are those that were not. */
export function exitCodeOfTrial(apart: JobResult[], signal: AbortSignal, ending: { wasStopped: boolean }): number {
  if (apart.length === 0) return EXIT.success;
  return unlessSignalled(signal, exitCodeOfAll(apart, signal, ending) || EXIT.not_ready);
}
