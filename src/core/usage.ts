import type { Usage } from "../providers/events.ts";
import type { Facts } from "../store/history/record.ts";

/** What one attempt reported, if anything. */
export type Spending = { conversation?: string; usage?: Usage; covers?: "conversation" | "attempt" | "part" };

type Totals = Pick<Facts, "input_tokens" | "output_tokens" | "cached_input_tokens" | "cost_usd" | "tokens_partial">;

/** Adds up a session's attempts, counting each token once. */
export function totalUsage(attempts: Spending[]): Totals {
  // A figure for the whole conversation takes in that conversation's earlier attempts.
  const counted = attempts.filter(({ conversation }, n) =>
    !conversation ||
    !attempts.slice(n + 1).some((later) => later.conversation === conversation && later.covers === "conversation")
  );
  const sum = (key: keyof Usage): number | null => {
    const known = counted.flatMap(({ usage }) => usage?.[key] ?? []);
    return known.length > 0 ? known.reduce((a, b) => a + b) : null;
  };
  const cost = sum("cost");
  return {
    input_tokens: sum("input"),
    output_tokens: sum("output"),
    cached_input_tokens: sum("cached"),
    cost_usd: cost && Number(cost.toFixed(6)),
    tokens_partial: sum("input") !== null && counted.some(({ usage, covers }) => !usage || covers === "part"),
  };
}
