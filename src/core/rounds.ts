// Rounds, and deciding whether one is measurably better.

/** `minGain` is a share of the best figure so far, or an amount in the figure's own unit. */
export type Metric = {
  run: string;
  better: "lower" | "higher";
  samples: number;
  minGain: { type: "percent" | "amount"; value: number };
};

/** A line of `rounds.tsv`. The keys are stored, and printed by `--json`. */
export type Round = {
  /** A baseline has the number of the round before it, which at first is 0. */
  round: number;
  /** Without a metric, nothing is measured or reverted, and every round is `done`. */
  outcome: "baseline" | "kept" | "reverted" | "done";
  /** How it ended, or why it was reverted. */
  note: string;
  samples: number[];
  /** The median of the samples. */
  figure: number | null;
  files: number;
  /** The agent's own line about it. */
  message: string;
};

export function medianOf(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

const spreadOf = (samples: readonly number[]): number => Math.max(...samples) - Math.min(...samples);

/** Twelve digits are more than any measurement has, and drop the tail that binary fractions grow. */
export const tidy = (value: number): number => Number(value.toPrecision(12));

/** `81.25`, `1235` or `0.0004312`. */
export function formatFigure(value: number): string {
  return `${Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4))}`;
}

/** `-12.5%`, or the plain difference where there is nothing to take a share of. */
function formatChange(from: number, to: number): string {
  const sign = to > from ? "+" : "";
  if (from === 0) return sign + formatFigure(to);
  return `${sign}${Number(((to - from) / Math.abs(from) * 100).toFixed(1))}%`;
}

/** A gain counts only beyond the noise in either set of samples. */
export function judgeSamples(
  { better, minGain }: Pick<Metric, "better" | "minGain">,
  best: readonly number[],
  samples: readonly number[],
): { isBetter: boolean; note: string } {
  const [before, after] = [medianOf(best), medianOf(samples)];
  const gain = tidy(better === "lower" ? before - after : after - before);
  const least = tidy(minGain.type === "percent" ? Math.abs(before) * minGain.value / 100 : minGain.value);
  const noise = tidy(Math.max(spreadOf(best), spreadOf(samples)));
  const change = formatChange(before, after);
  if (gain <= 0) return { isBetter: false, note: gain === 0 ? "no better" : `worse, ${change}` };
  if (gain <= least) return { isBetter: false, note: `${change} is not beyond min_gain` };
  if (gain <= noise) return { isBetter: false, note: `${change} is within the spread of ${formatFigure(noise)}` };
  return { isBetter: true, note: change };
}

/** The round whose state the next one starts from. */
export function bestOf<T extends Round>(rounds: readonly T[]): T | undefined {
  return rounds.findLast(({ outcome }) => outcome === "kept" || outcome === "baseline");
}

/** `3 of 20 rounds kept: 120 to 81.5 (-32.1%)`. Nothing without a baseline. */
export function describeGain(rounds: readonly Round[]): string | undefined {
  const first = rounds.find(({ outcome }) => outcome === "baseline")?.figure;
  const best = bestOf(rounds)?.figure;
  if (typeof first !== "number" || typeof best !== "number") return undefined;
  const played = rounds.filter(({ outcome }) => outcome !== "baseline");
  const kept = played.filter(({ outcome }) => outcome === "kept").length;
  const figures = `${formatFigure(first)} to ${formatFigure(best)} (${formatChange(first, best)})`;
  return `${kept} of ${played.length} ${played.length === 1 ? "round" : "rounds"} kept: ${figures}`;
}
