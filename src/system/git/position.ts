// What has happened to a repository itself, as opposed to its files: where HEAD is, and what is staged.
import { join } from "node:path";
import { lstat } from "../files.ts";
import type { Git } from "./git.ts";
import { hasRefsInTable, type Repository } from "./repository.ts";
import { type GitSettings, readBranch, resolveRef } from "./settings.ts";
import { makeShadow } from "./shadow.ts";
import { type EntryPair, listIndex, setEntries } from "./status.ts";

/** `commit` is null before the first commit, and `branch` is null where HEAD is detached. */
export type Head = { commit: string | null; branch: string | null };

/** HEAD at one moment, with a stamp of the files that git writes when it stages, commits or changes branch. */
export type Position = { head: Head; stamp: string };

export type RepositoryChange = {
  before: Head;
  after: Head;
  /** Whether the branch that was checked out before is at another commit now. */
  hasBranchMoved: boolean;
  /** The entries of the index that differ. Their paths are relative to the top of the work tree. */
  staged: EntryPair[];
};

export const isSameHead = (a: Head, b: Head): boolean => a.commit === b.commit && a.branch === b.branch;

/** The files that git keeps while an operation waits for the user. */
const OPERATIONS = {
  "rebase-merge": "rebase",
  "rebase-apply": "rebase",
  MERGE_HEAD: "merge",
  CHERRY_PICK_HEAD: "cherry-pick",
  REVERT_HEAD: "revert",
} as const;

export type GitOperation = typeof OPERATIONS[keyof typeof OPERATIONS];

/** These two are refs, and so are no files where the refs are in a table. */
const OPERATION_REFS = ["CHERRY_PICK_HEAD", "REVERT_HEAD"] as const;

export async function findOperationInProgress(
  executable: string,
  repository: Repository,
  signal: AbortSignal,
): Promise<GitOperation | undefined> {
  const byFile = Object.entries(OPERATIONS).find(([file]) => lstat(join(repository.gitDir, file)))?.[1];
  if (byFile || !hasRefsInTable(repository)) return byFile;
  for (const ref of OPERATION_REFS) {
    if (await resolveRef(executable, repository, ref, signal)) return OPERATIONS[ref];
  }
  return undefined;
}

function stampRepository({ gitDir, commonDir }: Repository, { branch }: Head): string {
  const own = ["index", "HEAD", "reftable/tables.list"].map((name) => join(gitDir, name));
  const shared = ["packed-refs", "reftable/tables.list", `refs/heads/${branch}`].map((name) => join(commonDir, name));
  const infos = [...own, ...shared].map(lstat);
  return infos.map((info) => [info?.ino, info?.size, info?.mtime?.getTime()].join(" ")).join();
}

/** `settings` must have been read just now. */
export function readPosition(repository: Repository, settings: GitSettings): Position {
  const head = { commit: settings.head ?? null, branch: settings.branch };
  return { head, stamp: stampRepository(repository, head) };
}

/** It starts no process, so a session that leaves the repository alone pays nothing for the comparison. */
export function isStillAt(repository: Repository, { head, stamp }: Position): boolean {
  return stampRepository(repository, head) === stamp;
}

function diffIndexes(before: Map<string, string>, after: Map<string, string>): EntryPair[] {
  const paths = [...new Set([...before.keys(), ...after.keys()])].sort();
  const pairs = paths.map((path) => ({ path, before: before.get(path) ?? null, after: after.get(path) ?? null }));
  return pairs.filter((pair) => pair.before !== pair.after);
}

/** `earlier` is the shadow that was made at `start`. `scratch` is a new folder for a second one. */
export async function compareRepository(
  { repository, settings, scratch }: { repository: Repository; settings: GitSettings; scratch: string },
  start: Position,
  earlier: Git,
  signal: AbortSignal,
): Promise<RepositoryChange> {
  const before = start.head;
  const resolve = (ref: string): Promise<string | null> => resolveRef(settings.executable, repository, ref, signal);
  const present = makeShadow(scratch, repository, settings)(signal);
  const [commit, tipOfBranch, indexBefore, indexAfter] = await Promise.all([
    resolve("HEAD"),
    before.branch === null ? before.commit : resolve(`refs/heads/${before.branch}`),
    listIndex(earlier, []),
    listIndex(present, []),
  ]);
  return {
    before,
    after: { commit, branch: await readBranch(settings.executable, repository, signal) },
    hasBranchMoved: tipOfBranch !== before.commit,
    staged: diffIndexes(indexBefore, indexAfter),
  };
}

/** Puts the `before` entries into the repository's own index. `shadow` runs none of the repository's hooks. */
export async function restoreIndex(shadow: Git, { gitDir }: Repository, pairs: EntryPair[]): Promise<void> {
  const entries = pairs.map(({ path, before }) => [path, before] as const);
  await setEntries(shadow, entries, { GIT_INDEX_FILE: join(gitDir, "index") });
}
