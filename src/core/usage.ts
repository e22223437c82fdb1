// Tokens and cost.

/** `input` includes `cached`. The cost is in dollars. */
export type Usage = { input: number; output: number; cached: number; cost?: number };

/** What a provider's figure covers: all turns of the conversation so far, this turn, or only a part of this turn. */
export type Coverage = "conversation" | "turn" | "part";

/** What one turn reported, if anything. */
export type TurnUsage = { conversationId?: string; usage?: Usage; covers?: Coverage };

/** Under the keys that records store them by. Null is unknown. */
export type UsageTotals = {
  input_tokens: number | null;
  output_tokens: number | null;
  cached_input_tokens: number | null;
  /** Whether the token counts are only a lower bound. */
  tokens_partial: boolean;
  cost_usd: number | null;
};

function isCoveredByLater(turn: TurnUsage, later: readonly TurnUsage[]): boolean {
  if (turn.conversationId === undefined) return false;
  return later.some(({ conversationId, covers }) =>
    conversationId === turn.conversationId && covers === "conversation"
  );
}

function sumOf(turns: readonly TurnUsage[], key: keyof Usage): number | null {
  const known = turns.map(({ usage }) => usage?.[key]).filter((value) => value !== undefined);
  return known.length === 0 ? null : known.reduce((sum, value) => sum + value);
}

/** Adds up a session's turns, counting each token once. */
export function totalUsage(turns: readonly TurnUsage[]): UsageTotals {
  const counted = turns.filter((turn, index) => !isCoveredByLater(turn, turns.slice(index + 1)));
  const input = sumOf(counted, "input");
  const cost = sumOf(counted, "cost");
  const hasGaps = counted.some(({ usage, covers }) => !usage || covers === "part");
  return {
    input_tokens: input,
    output_tokens: sumOf(counted, "output"),
    cached_input_tokens: sumOf(counted, "cached"),
    tokens_partial: input !== null && hasGaps,
    // Sums of binary fractions grow a long tail.
    cost_usd: cost === null ? null : Number(cost.toFixed(6)),
  };
}
