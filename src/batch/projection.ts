// What the items that `--limit` has left out would take.
import { sumSpending } from "../core/batch/summary.ts";
import { isOutcome, type JobResult, type ProjectionEvent } from "../core/events.ts";
import { roundCost } from "../core/usage.ts";

/** It goes by the items that have run to an end of their own. Nothing if none has. */
export function projectRest(
  results: readonly JobResult[],
  items: number,
  parallel: number,
): ProjectionEvent | undefined {
  const sample = results.map(({ event }) => event).filter(isOutcome).filter(({ item, result }) =>
    item !== null && result !== "cancelled" && result !== "provider_error"
  );
  if (sample.length === 0 || items === 0) return undefined;
  const scale = items / sample.length;
  const { input_tokens, output_tokens, cost_usd } = sumSpending(sample);
  const durationMs = sample.reduce((total, { duration_ms }) => total + (duration_ms ?? 0), 0);
  return {
    type: "projection",
    items,
    tokens: input_tokens === null ? null : Math.round((input_tokens + (output_tokens ?? 0)) * scale),
    cost_usd: cost_usd === null ? null : roundCost(cost_usd * scale),
    duration_ms: Math.round(durationMs * scale / Math.min(parallel, items)),
    parallel,
  };
}
