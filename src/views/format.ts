// Figures and names, in the short forms that every view uses.
import type { UsageTotals } from "../core/usage.ts";

/** From here on, thousands would be rounded to `1000.0k`. */
const LEAST_SHOWN_IN_MILLIONS = 999_950;

const KIB = 1024;
const MIB = 1024 * KIB;

const MINUTE_SECONDS = 60;
const HOUR_SECONDS = 60 * MINUTE_SECONDS;
const DAY_SECONDS = 24 * HOUR_SECONDS;

/** `300`, `6.0k`, `1.2M` */
export function formatCount(value: number): string {
  if (value < 1000) return `${value}`;
  if (value < LEAST_SHOWN_IN_MILLIONS) return `${(value / 1e3).toFixed(1)}k`;
  return `${(value / 1e6).toFixed(1)}M`;
}

/** `$1.25`, or `$0.004` for less than ten cents. */
function formatCost(dollars: number): string {
  if (dollars > 0 && dollars < 0.001) return `$${dollars.toPrecision(1)}`;
  const decimals = dollars > 0 && dollars < 0.1 ? 3 : 2;
  return `$${dollars.toFixed(decimals)}`;
}

/** An estimate has a `~` before it. Nothing for a cost that is unknown. */
export function describeCost({ cost_usd, cost_estimated }: Partial<UsageTotals>): string | undefined {
  if (typeof cost_usd !== "number") return undefined;
  return `${cost_estimated ? "~" : ""}${formatCost(cost_usd)}`;
}

export function formatBytes(size: number): string {
  if (size < MIB) return `${Math.ceil(size / KIB)} KiB`;
  return `${(size / MIB).toFixed(1)} MiB`;
}

/** How long ago a moment was: `2s`, `5m`, `3h`, `12d` */
export function formatAge(unixSeconds: number): string {
  const seconds = Math.max(0, Date.now() / 1000 - unixSeconds);
  if (seconds >= DAY_SECONDS) return `${Math.floor(seconds / DAY_SECONDS)}d`;
  if (seconds >= HOUR_SECONDS) return `${Math.floor(seconds / HOUR_SECONDS)}h`;
  if (seconds >= MINUTE_SECONDS) return `${Math.floor(seconds / MINUTE_SECONDS)}m`;
  return `${Math.floor(seconds)}s`;
}

function describeTokens({ input_tokens, output_tokens, cached_input_tokens, tokens_partial }: UsageTotals): string {
  const counts: string[] = [];
  if (input_tokens !== null) counts.push(`in=${formatCount(input_tokens)}`);
  if (output_tokens !== null) counts.push(`out=${formatCount(output_tokens)}`);
  if (cached_input_tokens !== null) counts.push(`cached=${formatCount(cached_input_tokens)}`);
  if (counts.length === 0) return "unknown";
  return tokens_partial ? `at least ${counts.join(" ")}` : counts.join(" ");
}

/** `tokens: in=6.0k out=300 cached=2.4k`, and the cost where it is known. */
export function describeUsage(totals: UsageTotals): string {
  const tokens = `tokens: ${describeTokens(totals)}`;
  const cost = describeCost(totals);
  if (cost === undefined) return tokens;
  return `${tokens} | ${totals.cost_partial ? "at least " : ""}${cost}`;
}

/** `6.3k tokens, ~$0.02`, for where there is little room. It leaves out what is unknown, and so may be empty. */
export function describeUsageBriefly(totals: UsageTotals): string {
  const { input_tokens, output_tokens, cost_partial } = totals;
  const cost = describeCost(totals);
  const parts: string[] = [];
  if (input_tokens !== null) parts.push(`${formatCount(input_tokens + (output_tokens ?? 0))} tokens`);
  if (cost !== undefined) parts.push(cost_partial ? `${cost}+` : cost);
  return parts.join(", ");
}

/** `Wed 17:13`, by the user's clock. */
export function formatClock(unixSeconds: number): string {
  return new Date(unixSeconds * 1000).toLocaleString("en-GB", { weekday: "short", hour: "2-digit", minute: "2-digit" });
}

/** `codex:gpt-5.5`, or as much of it as is known. */
export function agentName(provider: string | null, model: string | null): string {
  return [provider, model].filter(Boolean).join(":");
}

export function agentWithEffort(agent: { provider: string; model: string | null; effort?: string | null }): string {
  const name = agentName(agent.provider, agent.model);
  return agent.effort ? `${name}, effort ${agent.effort}` : name;
}
