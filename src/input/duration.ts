const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

type Unit = keyof typeof UNITS;

/** Timers overflow a little beyond this. */
const LONGEST_LIMIT = 24 * UNITS.d;

export const DURATION = /^(?:0|(?:\d+(?:\.\d+)?(?:ms|[dhms]) ?)+)$/;

const COUNT_AND_UNIT = /([\d.]+)(ms|[dhms])/g;

export const DURATION_FIX = "Write a time such as 90s, 20m or 1h30m.";

/** Milliseconds for `90s`, `20m`, `1h30m`, `7d` or `0`. */
export function parseDuration(text: string): number | undefined {
  if (!DURATION.test(text)) return undefined;
  let ms = 0;
  for (const [, count, unit] of text.matchAll(COUNT_AND_UNIT)) ms += Number(count) * UNITS[unit as Unit];
  return Math.ceil(ms);
}

/** Milliseconds for a time limit, cut down to what a timer can count. */
export function parseLimit(text: string): number | undefined {
  const ms = parseDuration(text);
  return ms === undefined ? undefined : Math.min(ms, LONGEST_LIMIT);
}

/** The smaller part of a duration, as the `05s` of `2m05s`. A zero is left out. */
function smallerPart(count: number, unit: Unit): string {
  if (!count) return "";
  return `${String(count).padStart(2, "0")}${unit}`;
}

/** `12ms`, `0.4s`, `41s`, `2m05s`, `1h30m` */
export function formatDuration(ms: number): string {
  if (ms > 0 && ms < 100) return `${Math.ceil(ms)}ms`;
  if (ms < 9950) return `${Math.round(ms / 100) / 10}s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds}s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes}m${smallerPart(seconds % 60, "s")}`;
  const hours = Math.floor(minutes / 60);
  return `${hours}h${smallerPart(minutes % 60, "m")}`;
}
