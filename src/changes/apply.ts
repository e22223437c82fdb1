// The one writer. A landing, an undo, a catch-up and a take-over are all this call.
import { join } from "node:path";
import { describeError } from "../system/errors.ts";
import { lstat, orNothing } from "../system/files.ts";
import { tryLock, waitForLock } from "../system/lock.ts";
import { pathsIn } from "./change_set.ts";
import { planInTurn } from "./merge_in_turn.ts";
import type { Conflicts, Departures, Mergeable, MergeTarget } from "./merge_plan.ts";
import { type Rollback, settle } from "./write/settle.ts";
import { type Cause, type Site, stampIn } from "./write/staging.ts";
import { EditedMeanwhile, writeFiles } from "./write/transaction.ts";
import { fromProject, fromTop } from "./tree.ts";

/** A work tree to write to. */
export type Target = MergeTarget & {
  /** Holds the lock and the staging folder. No agent can write there. */
  folder: string;
  /** Whether a write that was cut off had been committed. */
  hasCommitted(cause: Cause): boolean;
};

export type WriteOptions = {
  cause: Cause;
  /** The one write that makes it count. If it throws, the files are put back. */
  commit?(createdFolders: string[], departures: Departures): void;
  /** The folders to remove if they are left empty. By default, those above the files that it removes. */
  spareFolders?: string[];
  signal: AbortSignal;
};

export type Applied = { type: "applied" } | Conflicts | { type: "failed"; message: string; isRolledBack: boolean };

/** How often it plans anew for files that are saved while it writes. */
const MOST_TRIES = 4;

export const writingLockOf = ({ folder }: Pick<Target, "folder">): string => join(folder, "writing.lock");

function siteOf({ root, folder }: Pick<Target, "root" | "folder">): Site {
  return { root, staging: join(folder, "landing") };
}

async function planAndWrite(
  target: Target,
  works: readonly Mergeable[],
  { cause, commit, spareFolders }: WriteOptions,
): Promise<Applied> {
  const site = siteOf(target);
  const paths = pathsIn(works.flatMap(({ files }) => files)).map((path) => fromTop(target, path));
  const seen = new Map(paths.map((path) => [path, stampIn(site.root, path)]));
  const plan = await planInTurn(target, works);
  if (plan.type === "conflicts") return plan;
  // A submodule's own files are known only from the plan.
  for (const { path } of plan.writes) {
    if (!seen.has(path)) seen.set(path, stampIn(site.root, path));
  }

  const about = { ...cause, spareFolders: spareFolders?.map((path) => fromTop(target, path)) };
  const createdFolders = writeFiles(site, plan, seen, about);
  commit?.(createdFolders.map((path) => fromProject(target, path)), plan.departures);
  // What cannot be cleared away now stays for the next command, which finds it committed.
  orNothing(() => settle(site, () => true));
  return { type: "applied" };
}

/**
 * Merges a change set into the files, three ways, or several in turn. It changes all of the files or none. A conflict or a
 * failed write is a result, and a stop is thrown.
 */
export async function applyChanges(
  target: Target,
  work: Mergeable | Mergeable[],
  options: WriteOptions,
): Promise<Applied> {
  using _lock = await waitForLock(writingLockOf(target), Infinity, options.signal);
  options.signal.throwIfAborted();
  const site = siteOf(target);
  for (let tries = 1;; tries++) {
    try {
      settle(site, target.hasCommitted);
      return await planAndWrite(target, [work].flat(), options);
    } catch (error) {
      orNothing(() => settle(site, target.hasCommitted));
      options.signal.throwIfAborted();
      const isRolledBack = !lstat(site.staging);
      const mayTryAgain = error instanceof EditedMeanwhile && isRolledBack && tries < MOST_TRIES;
      if (!mayTryAgain) return { type: "failed", message: describeError(error), isRolledBack };
    }
  }
}

/** Settles a write whose process has died. One that is still going on holds the lock. */
export function recoverWrite(target: Pick<Target, "root" | "folder" | "hasCommitted">): Rollback | undefined {
  using lock = tryLock(writingLockOf(target));
  return lock ? settle(siteOf(target), target.hasCommitted) : undefined;
}
