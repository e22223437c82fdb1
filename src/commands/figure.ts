// Reading the figure that a metric prints.
import { stripVTControlCharacters } from "node:util";
import { clip } from "../system/text.ts";

/** A number, perhaps behind a label and before a unit, as in `time: 12.5 ms`. Prose that has a number in it is none. */
const FIGURE = /^(?:[^:=]*[:=]\s*)?([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*[\p{L}%/]*$/iu;

const LONGEST_LINE = 200;

/** `predicate` finishes a sentence that starts with the metric. */
export type FigureReading = { type: "read"; figure: number } | { type: "missing"; predicate: string };

export function readFigure(stdout: string): FigureReading {
  const line = stripVTControlCharacters(stdout).trim().split(/[\r\n]/).at(-1)!.trim();
  if (line === "") return { type: "missing", predicate: "printed nothing" };
  const figure = line.length > LONGEST_LINE ? NaN : Number(FIGURE.exec(line)?.[1]);
  if (Number.isFinite(figure)) return { type: "read", figure };
  return { type: "missing", predicate: `printed no number on its last line, which is "${clip(line, LONGEST_LINE)}"` };
}
