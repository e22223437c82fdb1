import type { SessionFields } from "../core/record.ts";

/** `300`, `6.0k`, `1.2M` */
export function count(value: number): string {
  if (value < 1000) return `${value}`;
  return value < 999_950 ? `${(value / 1e3).toFixed(1)}k` : `${(value / 1e6).toFixed(1)}M`;
}

export const money = (dollars: number): string => `$${dollars.toFixed(dollars > 0 && dollars < 0.1 ? 3 : 2)}`;

export function bytes(size: number): string {
  return size < 2 ** 20 ? `${Math.ceil(size / 1024)} KiB` : `${(size / 2 ** 20).toFixed(1)} MiB`;
}

/** `2s`, `5m`, `3h`, `12d` */
export function age(unixSeconds: number): string {
  const seconds = Math.max(0, Date.now() / 1000 - unixSeconds);
  const [size, unit] = ([[86_400, "d"], [3600, "h"], [60, "m"]] as const).find(([size]) => seconds >= size) ?? [1, "s"];
  return `${Math.floor(seconds / size)}${unit}`;
}

/** `tokens: in=6.0k out=300 cached=2.4k`, and the cost where it is known. */
export function spending(facts: SessionFields): string {
  const known = Object.entries({ in: facts.input_tokens, out: facts.output_tokens, cached: facts.cached_input_tokens })
    .flatMap(([name, value]) => value === null ? [] : [`${name}=${count(value)}`]);
  const tokens = known.length > 0 ? `${facts.tokens_partial ? "at least " : ""}${known.join(" ")}` : "unknown";
  return `tokens: ${tokens}${facts.cost_usd === null ? "" : ` | ${money(facts.cost_usd)}`}`;
}

/** `codex:gpt-5.5`, or as much of it as is known. */
export const agentName = (provider: string | null, model: string | null): string =>
  [provider, model].filter(Boolean).join(":");

export const resultName = (result: string): string => result.replaceAll("_", " ");
