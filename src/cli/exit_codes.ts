import type { DiagnosticError } from "../input/diagnostics.ts";
import type { PassedOver } from "../core/events.ts";
import type { Result } from "../store/history/record.ts";
import { SIGNAL_NUMBERS, stopOf } from "../system/process/abort.ts";

/** Every exit code. They follow from the kind of ending, never from words in a message. */
export const EXIT = {
  success: 0,
  up_to_date: 0,
  dry_run: 0,
  /** The program that it needs has failed, and gives the code. */
  skipped: 0,
  refused: 1,
  provider_error: 1,
  no_verdict: 1,
  crashed: 1,
  usage: 2,
  partial: 2,
  failure: 2,
  check_failed: 2,
  out_of_date: 3,
  timeout: 124,
  cancelled: 130,
} satisfies Record<Result | PassedOver["result"] | DiagnosticError["kind"] | "out_of_date", number>;

/** 128 + n if a signal has stopped the command. */
export function signalCode(signal: AbortSignal): number | undefined {
  const stop = stopOf(signal);
  return stop?.kind === "signal" ? 128 + SIGNAL_NUMBERS[stop.signal] : undefined;
}
