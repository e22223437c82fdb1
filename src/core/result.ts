import { formatDuration } from "../input/duration.ts";
import type { ProviderError } from "../providers/events.ts";
import { adviceFor } from "../providers/errors.ts";
import type { Agent } from "../providers/provider.ts";
import type { Outcome } from "./outcome.ts";
import type { Stop } from "../system/process/abort.ts";

/** How a session ends. */
export type Conclusion = Pick<Outcome, "result"> & Partial<Pick<Outcome, "error" | "fix" | "reason">>;

export function stopped(stop: Stop): Conclusion {
  if (stop.kind === "signal") {
    return { result: "cancelled", error: `cancelled by ${stop.signal === "SIGINT" ? "Ctrl+C" : stop.signal}` };
  }
  return {
    result: "timeout",
    error: `the time limit of ${formatDuration(stop.ms)} ran out`,
    fix: "Raise --timeout, or split the task.",
  };
}

export const wentSilent = (who: string, ms: number): Conclusion => (
  {
    result: "timeout",
    error: `${who} was silent for ${formatDuration(ms)}`,
    fix: "Raise --idle-timeout if it needs longer.",
  }
);

export function providerFailed(failure: ProviderError, { config }: Agent): Conclusion {
  const fix = adviceFor(failure, config);
  if (failure.cause === "skill") return { result: "failure", reason: "program_blocked", error: failure.message, fix };
  return { result: "provider_error", error: `${config.name}: ${failure.message}`, fix };
}
