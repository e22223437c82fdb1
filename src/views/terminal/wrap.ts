// Breaking lines between words, where a terminal would break them within one.
// deno-lint-ignore-file no-control-regex

const CONTROL_SEQUENCE = /\x1b\[[\d;]*m|\x1b\]8;.*?\x1b\\/g;

/** Near enough for prose, and without the start-up time of the library that `fit.ts` measures with. */
const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60]|\p{Emoji_Presentation}/gu;

/** What the later lines are indented past: spaces, and then a row's label, a sign or a list's mark. */
const LEAD = /^ *(?:[a-z]+ {2,}|(?:[-*$>!✓✗]|\d+\.|\p{Emoji_Presentation}) )?/u;

/** With the spaces before it. A command that is there to be copied stays in one piece, as do figures in brackets. */
const WORD = / *(?:"(?:cf|git|npm) [^"]*"\S*|\S*\(\d[^()]{1,50}\)\S*|(?<=: )(?:cf|git|npm) .*|\S+)/g;

/** In a narrower space, breaking lines would do more harm than good. */
const LEAST_ROOM = 20;

const plain = (text: string): string => text.replace(CONTROL_SEQUENCE, "");

export const roughWidthOf = (text: string): number =>
  [...plain(text).replace(WIDE, "  ").replaceAll("\t", "        ")].length;

function wrapLine(line: string, columns: number): string[] {
  if (columns === Infinity || roughWidthOf(line) <= columns) return [line];
  const hang = roughWidthOf(LEAD.exec(plain(line))![0]);
  if (columns - hang < LEAST_ROOM) return [line];

  const lines = [""];
  let width = 0;
  for (const [word] of line.matchAll(WORD)) {
    const mustBreak = width > hang && width + roughWidthOf(word) > columns;
    if (mustBreak) lines.push(" ".repeat(hang) + word.trimStart());
    else lines[lines.length - 1] += word;
    width = roughWidthOf(lines.at(-1)!);
  }
  return lines;
}

/** The lines may be painted. A word that is too long for a line stays whole. */
export function wrap(lines: string[], columns: number): string[] {
  return lines.flatMap((line) => line.split("\n")).flatMap((line) => wrapLine(line, columns));
}
