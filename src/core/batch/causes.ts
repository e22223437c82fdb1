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

/** To hold each group against every other would take long where thousands of items all fail differently. */
const MOST_GROUPS_TO_JOIN = 10;

/** The value, and for a path the name of its file without the ending. */
function spellingsOf(item: string): RegExp {
  const name = item.split("/").findLast(Boolean)?.replace(/(?<=.)\.\w+$/, "") ?? item;
  return new RegExp(`(?<![\\p{L}\\d])(?:${RegExp.escape(item)}|${RegExp.escape(name)})(?![\\p{L}\\d])`, "gu");
}

/** One mark stands for all that may differ, since an item can be a path or a number itself. */
function generalize(line: string, items: RegExp[]): string {
  const plain = line.slice(0, LONGEST_LINE).replace(COLOR_CODE, "");
  const withoutItem = items.reduce((text, item) => text.replace(item, "0"), plain);
  return withoutItem.replace(PATH, "0").replace(NUMBER, "0").replace(/0(\W?0)+/g, "0").replace(/\s+/g, " ").trim();
}

/** Two failures are alike if they have the same one. How often a line comes makes no difference. */
export function causeOf({ result, item, failure: { error, failedCommand } }: FailedJob, otherItem?: string): string {
  const spellings = [item, otherItem].filter((value) => typeof value === "string").map(spellingsOf);
  const lines = (failedCommand?.output ?? error).split("\n").map((line) => generalize(line, spellings));
  const distinct = [...new Set(lines.filter(Boolean).reverse())].slice(0, COMPARED_LINES);
  return JSON.stringify([result, failedCommand?.command, distinct]);
}

type Group<Job> = { cause: string; jobs: Job[] };

const bySize = <Job>(one: Group<Job>, other: Group<Job>): number => other.jobs.length - one.jobs.length;

/** An item such as `error.ts` loses a word that the other failures keep. It is like them if they lose it too. */
function isLikeButForItem(odd: Group<FailedJob>, other: Group<FailedJob>): boolean {
  const { item } = odd.jobs[0]!;
  if (item === null || !spellingsOf(item).test(other.cause)) return false;
  return causeOf(other.jobs[0]!, item) === causeOf(odd.jobs[0]!, other.jobs[0]!.item ?? undefined);
}

/** The commonest cause comes first. */
export function groupByCause<Job extends FailedJob>(jobs: readonly Job[]): Job[][] {
  const byCause = Map.groupBy(jobs, (job) => causeOf(job));
  const groups = new Set([...byCause].map(([cause, jobs]) => ({ cause, jobs })).sort(bySize));
  for (const odd of [...groups].reverse()) {
    const like = groups.values().take(MOST_GROUPS_TO_JOIN).find((other) =>
      other !== odd && isLikeButForItem(odd, other)
    );
    if (!like) continue;
    like.jobs.push(...odd.jobs);
    groups.delete(odd);
  }
  return [...groups].sort(bySize).map(({ jobs }) => jobs);
}
