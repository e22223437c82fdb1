/** The start of `text`, at most `limit` code points with the `mark` that shows a cut. */
export function clip(text: string, limit: number, mark = "…"): string {
  if (text.length <= limit) return text;
  // A code point takes at most two UTF-16 units, so this much of the text shows whether it is over the limit.
  const points = [...text.slice(0, 2 * limit + 2)];
  if (points.length <= limit) return text;
  return points.slice(0, limit - mark.length).join("") + mark;
}

/** Like `trim`, but the first line keeps its indentation, which has a meaning in markdown. */
export function trimBlankLines(text: string): string {
  const lineEndBefore = text.lastIndexOf("\n", text.length - text.trimStart().length);
  return text.slice(lineEndBefore + 1).trimEnd();
}

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** `a, b, c and 4 more` */
export function listSome(items: readonly string[], most = 8, unlisted = 0): string {
  const shown = items.slice(0, most).join(", ");
  const more = Math.max(0, items.length - most) + unlisted;
  return more > 0 ? `${shown} and ${more} more` : shown;
}

/** A word as a POSIX shell would need it typed. */
export function shellQuote(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  const escaped = word.replaceAll("'", `'\\''`);
  return `'${escaped}'`;
}

export const shellLine = (words: readonly string[]): string => words.map(shellQuote).join(" ");

export const longestBacktickRun = (text: string): number =>
  text.matchAll(/`+/g).reduce((longest, [run]) => Math.max(longest, run.length), 0);

/** In a markdown fence that nothing in the text can close. */
export function fenced(text: string): string {
  const fence = "`".repeat(Math.max(3, longestBacktickRun(text) + 1));
  return `${fence}\n${text.trim()}\n${fence}`;
}
