// Tokens and cost.

/** `input` includes `cached`. The cost is in dollars, and is missing where it is unknown. */
export type Usage = { input: number; output: number; cached: number; cost?: number };

/** Dollars for a million tokens. */
export type Price = { input: number; cached: number; output: number };

/** By the model's name. */
export type Prices = ReadonlyMap<string, Price>;

/** What one turn spent, and none before it. */
export type TurnUsage = {
  usage?: Usage;
  /** Whether it may have spent more than it reported. */
  isPartial?: boolean;
  /** Whether the cost was worked out from the config's prices. */
  isEstimated?: boolean;
  /** The model that answered, where the provider says. */
  model?: string;
};

/** Under the keys that records store them by. Null is unknown. */
export type UsageTotals = {
  input_tokens: number | null;
  output_tokens: number | null;
  cached_input_tokens: number | null;
  /** Whether the token counts are only a lower bound. */
  tokens_partial: boolean;
  cost_usd: number | null;
  /** Whether some of the cost comes from the config's prices. */
  cost_estimated: boolean;
  /** Whether some of the tokens had no known cost. */
  cost_partial: boolean;
};

export const NO_USAGE: Usage = { input: 0, output: 0, cached: 0 };

/** What a limit on tokens counts. */
export const tokensOf = ({ input, output }: Usage): number => input + output;

/** Sums of binary fractions grow a long tail. */
export const roundCost = (dollars: number): number => Number(dollars.toFixed(6));

/** The sum has a cost if either part has one. */
export function addUsage(one: Usage, other: Usage): Usage {
  const hasCost = one.cost !== undefined || other.cost !== undefined;
  return {
    input: one.input + other.input,
    output: one.output + other.output,
    cached: one.cached + other.cached,
    cost: hasCost ? (one.cost ?? 0) + (other.cost ?? 0) : undefined,
  };
}

/** What `total` holds beyond `part`. No figure goes below 0. */
export function subtractUsage(total: Usage, part: Usage): Usage {
  return {
    input: Math.max(0, total.input - part.input),
    output: Math.max(0, total.output - part.output),
    cached: Math.max(0, total.cached - part.cached),
    cost: total.cost === undefined ? undefined : Math.max(0, total.cost - (part.cost ?? 0)),
  };
}

export function costAt({ input, output, cached }: Usage, price: Price): number {
  const uncached = Math.max(0, input - cached);
  return (uncached * price.input + cached * price.cached + output * price.output) / 1e6;
}

export function totalUsage(turns: readonly TurnUsage[]): UsageTotals {
  const known = turns.flatMap(({ usage }) => usage ?? []);
  const sum = known.length > 0 ? known.reduce(addUsage) : undefined;
  const cost = sum?.cost;
  const hasOnlyCost = sum !== undefined && tokensOf(sum) === 0 && Boolean(cost);
  const tokens = hasOnlyCost ? undefined : sum;
  return {
    input_tokens: tokens?.input ?? null,
    output_tokens: tokens?.output ?? null,
    cached_input_tokens: tokens?.cached ?? null,
    tokens_partial: tokens !== undefined && turns.some(({ isPartial }) => isPartial),
    cost_usd: cost === undefined ? null : roundCost(cost),
    cost_estimated: turns.some(({ isEstimated }) => isEstimated),
    cost_partial: cost !== undefined && known.some((usage) => usage.cost === undefined),
  };
}

const addKnown = (one: number | null, other: number | null): number | null =>
  one === null && other === null ? null : (one ?? 0) + (other ?? 0);

/** The totals of two sessions together. */
export function addTotals(one: UsageTotals, other: UsageTotals): UsageTotals {
  const cost = addKnown(one.cost_usd, other.cost_usd);
  const lacksCost = (totals: UsageTotals): boolean =>
    totals.cost_partial || (totals.cost_usd === null && totals.input_tokens !== null);
  return {
    input_tokens: addKnown(one.input_tokens, other.input_tokens),
    output_tokens: addKnown(one.output_tokens, other.output_tokens),
    cached_input_tokens: addKnown(one.cached_input_tokens, other.cached_input_tokens),
    tokens_partial: one.tokens_partial || other.tokens_partial,
    cost_usd: cost === null ? null : roundCost(cost),
    cost_estimated: one.cost_estimated || other.cost_estimated,
    cost_partial: cost !== null && (lacksCost(one) || lacksCost(other)),
  };
}
