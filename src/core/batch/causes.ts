// Grouping the failures of a batch by what has caused them.
import type { Failure } from "../reports.ts";

/** `item` is the value of its job, which a message is likely to name. */
export type FailedJob = { result: string; item: string | null; failure: Failure };

/** Enough to get past what a runner prints at the end of every failure. */
const COMPARED_LINES = 5;

// deno-lint-ignore no-control-regex
const COLOR_CODE = /\x1b\[[\d;]*m/g;

/** A word with a slash in it, or with an ending like a file's. A property, as in `user.name`, is taken for one too. */
const PATH = /[^\s"'`()<>:,]*(?:[/\\][^\s"'`()<>:,]*|\w\.[a-z]{1,4}\b)/gi;
const NUMBER = /\b[\da-f]*\d[\da-f]*\b|\d+/gi;
const LONGEST_LINE = 500;

/** The value, and for a path the name of its file without the ending. */
function spellingsOf(item: string | null): RegExp | undefined {
  if (item === null) return undefined;
  const name = item.split("/").findLast(Boolean)?.replace(/(?<=.)\.\w+$/, "") ?? item;
  return new RegExp(`(?<![\\p{L}\\d])(?:${RegExp.escape(item)}|${RegExp.escape(name)})(?![\\p{L}\\d])`, "gu");
}

/** One mark stands for all that may differ, since an item can be a path or a number itself. */
function generalize(line: string, item: RegExp | undefined): string {
  const plain = line.slice(0, LONGEST_LINE).replace(COLOR_CODE, "");
  const withoutItem = item ? plain.replace(item, "0") : plain;
  return withoutItem.replace(PATH, "0").replace(NUMBER, "0").replace(/0(\W?0)+/g, "0").replace(/\s+/g, " ").trim();
}

/** Two failures are alike if they have the same one. How often a line comes makes no difference. */
export function causeOf({ result, item, failure: { error, failedCommand } }: FailedJob): string {
  const spellings = spellingsOf(item);
  const lines = (failedCommand?.output ?? error).split("\n").map((line) => generalize(line, spellings));
  const distinct = [...new Set(lines.filter(Boolean).reverse())].slice(0, COMPARED_LINES);
  return JSON.stringify([result, failedCommand?.command, distinct]);
}

/** The commonest cause comes first. */
export function groupByCause<Job extends FailedJob>(jobs: readonly Job[]): Job[][] {
  return [...Map.groupBy(jobs, causeOf).values()].sort((one, other) => other.length - one.length);
}
