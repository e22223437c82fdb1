// Reading the figure that a metric prints.
import { stripVTControlCharacters } from "node:util";
import { tidy } from "../core/rounds.ts";
import { clip } from "../system/text.ts";

/** A number, perhaps behind a label and before a unit, as in `time: 12.5 ms`. Prose that has a number in it is none. */
const FIGURE = /^(?:[^:=]*[:=]\s*)?([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([\p{L}%/]*)$/iu;

/** `1:02.50` or `elapsed: 0:01:02`. Its minutes are no label. */
const CLOCK = /^(?:[^:=]*(?:=|:\s)\s*|[^:=]*\s)?(\d+(?::\d\d){1,2}(?:\.\d+)?)\s*(?:s|elapsed)?$/;

const LONGEST_LINE = 200;

const TIMES: [RegExp, number][] = [
  [/^(ns|nsec|nanosecond)s?$/i, 1e-9],
  [/^([uµμ]s|usec|microsecond)s?$/i, 1e-6],
  [/^(ms|msec|millisecond)s?$/i, 1e-3],
  [/^(s|secs?|seconds?)$/i, 1],
  [/^(m|[mM]in|[mM]inute)s?$/, 60],
  [/^(h|hr|hour)s?$/i, 3600],
];

/** As in `du -h`, a letter alone counts in powers of 1024. A small `b` may be bits, and a small `m` minutes. */
const SIZE = /^(?:([kKMGT])(i?[Bb])?|B|[Bb]ytes?)$/;

/** `predicate` finishes a sentence that starts with the metric. */
export type FigureReading = { type: "read"; figure: number; unit: string } | { type: "missing"; predicate: string };

/** What a unit measures, and how many of the smallest or plainest unit of that it is. */
function scaleOf(unit: string): { of: string; factor: number } {
  const seconds = TIMES.find(([pattern]) => pattern.test(unit))?.[1];
  if (seconds !== undefined) return { of: "time", factor: seconds };
  const [size, letter, rest] = SIZE.exec(unit) ?? [];
  // Any other unit goes only with itself and its plural.
  if (size === undefined) return { of: ` ${unit.replace(/ies$/, "y").replace(/(?<=..)[es]+$/, "")}`, factor: 1 };
  const base = rest?.length === 1 ? 1000 : 1024;
  return {
    of: rest?.endsWith("b") ? "bits" : "bytes",
    factor: letter ? base ** ("KMGT".indexOf(letter.toUpperCase()) + 1) : 1,
  };
}

/** What a figure in one unit is multiplied by to be in another, as from `s/op` to `ms/op`. Nothing if they differ in kind. */
function factorBetween(from: string, to: string): number | undefined {
  const [given, wanted] = [from, to].map((unit) => unit.split("/").map(scaleOf));
  if (given!.map(({ of }) => of).join() !== wanted!.map(({ of }) => of).join()) return undefined;
  const ratios = given!.map(({ factor }, index) => factor / wanted![index]!.factor);
  return ratios.reduce((numerator, denominator) => numerator / denominator);
}

function parseLine(line: string): { figure: number; unit: string } {
  const clock = CLOCK.exec(line)?.[1];
  if (clock) return { figure: clock.split(":").map(Number).reduce((sum, part) => sum * 60 + part), unit: "s" };
  const [, number, unit = ""] = FIGURE.exec(line) ?? [];
  return { figure: Number(number), unit };
}

/** With a `unit`, that of the figures before it, the figure is converted to that. */
export function readFigure(stdout: string, unit?: string): FigureReading {
  const line = stripVTControlCharacters(stdout).trim().split(/[\r\n]/).at(-1)!.trim();
  if (line === "") return { type: "missing", predicate: "printed nothing" };
  const printed = line.length > LONGEST_LINE ? undefined : parseLine(line);
  if (!printed || !Number.isFinite(printed.figure)) {
    return { type: "missing", predicate: `printed no number on its last line, which is "${clip(line, LONGEST_LINE)}"` };
  }
  if (unit === undefined || unit === printed.unit) return { type: "read", ...printed };
  const factor = factorBetween(printed.unit, unit);
  if (factor !== undefined) return { type: "read", figure: tidy(printed.figure * factor), unit };
  return {
    type: "missing",
    predicate: `printed "${line}", but its earlier figures had ${unit ? `the unit "${unit}"` : "no unit"}`,
  };
}
