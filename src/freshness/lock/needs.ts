// What a line of a lock says of the programs that its job needs.
import type { LockLines } from "../../changes/lock/lines.ts";
import { findOutput } from "../../core/answers/outputs.ts";
import { type Job, listUsedAnswers, lockPathOf, type MetNeeds } from "../../jobs/job.ts";
import type { Program } from "../../program/program.ts";
import type { Store } from "../../store/layout.ts";
import { readLock } from "../../store/lock_file.ts";
import { digestOf, findEntries, identityOf, isGoneItem, keyOfName, originOf } from "./entry.ts";
import { digestProgram } from "./fingerprint.ts";

/** `items` are those that they were taken for, unless that is all. */
type LockDigests = { withWords: string; withoutWords: string; items?: readonly string[] };

const lockDigests = new WeakMap<LockLines, LockDigests>();

/**
 * The line of an item that is gone stays until it is pruned, but no program is told of that item any more. Nor is it told
 * of a file that its command has left out of the `items`. Any other item may have left its list for good.
 */
function digestLock(root: string, lock: LockLines, items: readonly string[] | undefined): LockDigests {
  const known = lockDigests.get(lock);
  if (known && known.items === items) return known;
  const keys = items && new Set(items.map(keyOfName));
  const isLeftOut = (key: string): boolean => Boolean(keys && !keys.has(key) && findEntries(lock, key)[0]?.isPath);
  const present = [...lock].filter(([key]) => !isLeftOut(key) && !isGoneItem(root, lock, key));
  const lines = present.flatMap(([, own]) => own.split("\n"));
  const digestBy = (name: (line: string) => string): string => digestOf(lines.map(name).sort().join());
  const digests = { withWords: digestBy(identityOf), withoutWords: digestBy(originOf), items };
  lockDigests.set(lock, digests);
  return digests;
}

/** A need counts by all that its own lock says. Of one without a lock, only the text and the answer can travel. */
export function digestNeed(store: Store, job: Job, needed: Program, told: MetNeeds): string {
  const used = listUsedAnswers(job).filter(({ name }) => name === needed.id);
  // The summary of work on files is no answer, and is worded anew by every run.
  const usesWords = Boolean(needed.read_only) && used.some(({ output }) => output === undefined);
  const path = lockPathOf(needed);
  const answer = told.get(needed.id);
  if (path !== undefined) {
    // An item has only its share of the others in a shard, and its line must hold once the shards are merged.
    const items = used.length > 0 && job.key.item === undefined ? answer?.items : undefined;
    const { withWords, withoutWords } = digestLock(store.projectRoot, readLock(store, path), items);
    return usesWords ? withWords : withoutWords;
  }
  const outputs = used.flatMap(({ output }) => output === undefined ? [] : [findOutput(answer?.outputs, output)]);
  const values = usesWords ? [...outputs, answer?.summary] : outputs;
  return digestProgram(needed, job) + (values.length > 0 ? digestOf(JSON.stringify(values)) : "");
}

/** A need that was `told` with a digest counts as it was then, whatever has become of it since. */
export function digestNeeds(store: Store, job: Job, told: MetNeeds): string {
  const digests = job.neededPrograms.map((needed) =>
    told.get(needed.id)?.digest ?? digestNeed(store, job, needed, told)
  );
  return digests.length > 0 ? digestOf(digests.sort().join()) : "";
}
