// What a commit takes of a job's earlier sessions. One that failed in place has left files that a new apply builds on,
// just as a follow-up would. The user may have edited those in between, or thrown them away.
import { pathOfDelta } from "../../changes/change_set.ts";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded, readSessionOf } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { diffOf, type SessionDiff } from "../diff.ts";
import { findUndone } from "../undo/plan.ts";
import { type Changes, type Fate, findFates, type FoundFiles, loadFileChanges, noteFound } from "./fate.ts";

/** Its changes to the paths that are `dropped` stay out of the commit. */
export type Link = SessionDiff & { dropped?: ReadonlySet<string> };

/**
 * What makes one commit, or one for each round: a session, after those that it continues or has built on. The `edited`
 * files were changed by someone else between two of them.
 */
export type Chain = { links: Link[]; edited: string[] };

const keyOf = (record: HistoryRecord): string => `${record.program_path}\0${jobName(record)}`;

/** For each session, by its id, the failures of its job since the success before it. The newest comes first. */
export function findEarlierTries(store: Store, records: HistoryRecord[]): Map<string, HistoryRecord[]> {
  const unseen = new Set(records.map(({ session_id }) => session_id));
  const tries = new Map<string, HistoryRecord[]>();
  const collecting = new Map<string, HistoryRecord[]>();
  for (const record of newestFirst(store)) {
    if (unseen.size + collecting.size === 0) break;
    if (record.kind !== "apply") continue;
    const key = keyOf(record);
    if (unseen.delete(record.session_id)) {
      collecting.set(key, []);
      tries.set(record.session_id!, collecting.get(key)!);
    } else if (record.status === "failure") collecting.get(key)?.push(record);
    else if (!isUnlanded(store, record)) collecting.delete(key);
  }
  return tries;
}

function pathsWith(fates: Map<string, Fate>, ...wanted: Fate[]): string[] {
  return [...fates].filter(([, fate]) => wanted.includes(fate)).map(([path]) => path);
}

/** It is built from its last session backwards. */
class ChainBuilder {
  readonly chain: Chain;
  readonly #found: FoundFiles = new Map();

  constructor(private readonly store: Store, last: SessionDiff) {
    this.chain = { links: [last], edited: [] };
    noteFound(this.#found, loadFileChanges(store, last.session));
  }

  /**
   * It is a part of the work, but for the files that the user has put back as they were. Another branch takes work that
   * is no longer checked out, so there the present files prove nothing.
   */
  addContinued(diff: SessionDiff, isCheckedOut: boolean): void {
    const changes = loadFileChanges(this.store, diff.session);
    const fates = findFates(this.store, changes, this.#found);
    this.chain.edited.push(...pathsWith(fates, "edited").filter((path) => this.#found.has(path)));
    this.#add(diff, changes, pathsWith(fates, "taken_back").filter((path) => isCheckedOut || this.#found.has(path)));
  }

  /** It may be long past and given up, so it takes evidence: a change that is still whole, and that the rest rely on. */
  addTry(record: HistoryRecord): void {
    const { store } = this;
    const session = readSessionOf(store, record);
    if (isUnlanded(store, record) || findUndone(store, session)) return;
    const changes = loadFileChanges(store, session);
    const fates = findFates(store, changes, this.#found);
    const reported = new Set(this.chain.links.flatMap(({ changes }) => changes.unchanged));
    const hadNothingToAdd = this.#found.size === 0;
    const isReliedOn = (path: string): boolean => hadNothingToAdd || reported.has(path) || this.#found.has(path);
    const isBuiltOn = pathsWith(fates, "kept", "extended").some(isReliedOn);
    this.chain.edited.push(...pathsWith(fates, "edited").filter((path) => isBuiltOn || isReliedOn(path)));
    if (!isBuiltOn) return;
    this.#add(diffOf(record, session, { forUndo: true }), changes, pathsWith(fates, "edited", "taken_back"));
  }

  #add(diff: SessionDiff, { deltas, contents }: Changes, paths: string[]): void {
    const dropped = new Set(paths);
    this.chain.links.unshift({ ...diff, dropped });
    noteFound(this.#found, { deltas: deltas.filter((delta) => !dropped.has(pathOfDelta(delta))), contents });
  }
}

/** The `continued` sessions are in their order, and the `tries` have the newest first. */
type Earlier = { continued: SessionDiff[]; tries: HistoryRecord[] };

export function chainOf(store: Store, last: SessionDiff, { continued, tries }: Earlier, isCheckedOut: boolean): Chain {
  const first = tries.findIndex(({ session_id }) => session_id === continued[0]?.session.id);
  // A read-only program builds on nothing, and neither does a chain that begins with a success.
  const hasNoTries = last.record.read_only || (continued.length > 0 && first === -1);
  const before = hasNoTries ? [] : tries.slice(first + 1);
  if (continued.length + before.length === 0) return { links: [last], edited: [] };
  const builder = new ChainBuilder(store, last);
  for (const diff of continued.toReversed()) builder.addContinued(diff, isCheckedOut);
  for (const record of before) builder.addTry(record);
  return builder.chain;
}
