// The end of a usage limit as Codex words it: by the local clock, with no zone and no seconds.

/** "Try again at 5:13 PM", with "Dec 25th, 2026 " before the time on another day. */
const RESET = /try again at (?:([a-z]{3}) (\d{1,2})(?:st|nd|rd|th)?, (\d{4}) )?(\d{1,2}):(\d\d)\s?([AP])M/i;

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/** In seconds since 1970. It is the end of the minute that is named, since the limit may last until then. */
export function parseResetTime(message: string, now = new Date()): number | undefined {
  const match = RESET.exec(message);
  if (!match) return undefined;
  const [, month, day, year, hour, minute, half] = match;
  const monthIndex = month ? MONTHS.indexOf(month.toLowerCase()) : now.getMonth();
  if (monthIndex === -1) return undefined;
  const time = new Date(Number(year ?? now.getFullYear()), monthIndex, Number(day ?? now.getDate()));
  const hourOfDay = Number(hour) % 12 + (half?.toUpperCase() === "P" ? 12 : 0);
  time.setHours(hourOfDay, Number(minute), 59);
  return time.getTime() / 1000;
}
