const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

/** Timers overflow a little beyond this. */
const LONGEST_LIMIT = 24 * UNITS.d;

export const DURATION = /^(?:0|(?:\d+(?:\.\d+)?(?:ms|[dhms]) ?)+)$/;

export const DURATION_FIX = "Write a time such as 90s, 20m or 1h30m.";

/** Milliseconds for `90s`, `20m`, `1h30m`, `7d` or `0`. */
export function parseDuration(text: string): number | undefined {
  if (!DURATION.test(text)) return undefined;
  const parts = [...text.matchAll(/([\d.]+)(ms|[dhms])/g)];
  return Math.ceil(parts.reduce((sum, [, count, unit]) => sum + Number(count) * UNITS[unit as keyof typeof UNITS], 0));
}

/** The same for a time limit, which a timer has to count. */
export function parseLimit(text: string): number | undefined {
  const ms = parseDuration(text);
  return ms === undefined ? undefined : Math.min(ms, LONGEST_LIMIT);
}

/** `12ms`, `0.4s`, `41s`, `2m05s`, `1h30m` */
export function formatDuration(ms: number): string {
  if (ms > 0 && ms < 100) return `${Math.ceil(ms)}ms`;
  if (ms < 9950) return `${Math.round(ms / 100) / 10}s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds}s`;
  const [large, small, units] = seconds < 3600
    ? [Math.floor(seconds / 60), seconds % 60, "ms"]
    : [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, "hm"];
  return `${large}${units[0]}${small ? `${String(small).padStart(2, "0")}${units[1]}` : ""}`;
}
