// What an undo does, and says, about what a session staged, committed or checked out.
import type { GitChange } from "../core/changes.ts";
import type { GitUndo } from "../core/reports.ts";
import type { Git } from "../system/git/git.ts";
import { readObjects } from "../system/git/objects.ts";
import { isSameHead, readPosition } from "../system/git/position.ts";
import type { UsableGit } from "../system/git/state.ts";
import { type EntryPair, listIndex, SUBMODULE_MODE } from "../system/git/status.ts";
import { commandToUnstage, fromFolder } from "./git_change.ts";

/** `toRestore` are the entries of the index that the undo puts back. */
export type GitRevert = { report: GitUndo; toRestore: EntryPair[] };

/** The project's folder, and a git of our own for its repository. */
export type RevertTarget = { folder: string; git: UsableGit; shadow: Git };

const idOf = (entry: string): string => entry.split(" ")[1]!;

/** The staged entries that are still there and whose earlier contents git still has, and those that differ. */
async function sortStaged(
  { shadow }: RevertTarget,
  staged: EntryPair[],
): Promise<{ toRestore: EntryPair[]; left: EntryPair[] }> {
  if (staged.length === 0) return { toRestore: [], left: [] };
  const index = await listIndex(shadow, []);
  const objects = await readObjects(shadow, staged.flatMap(({ before }) => before ? idOf(before) : []));
  function canRestore({ path, before, after }: EntryPair): boolean {
    // The commit of a submodule is not among this repository's objects.
    const isAvailable = before === null || before.startsWith(SUBMODULE_MODE) || objects.has(idOf(before));
    return (index.get(path) ?? null) === after && isAvailable;
  }
  const differing = staged.filter(({ path, before }) => (index.get(path) ?? null) !== before);
  return { toRestore: differing.filter(canRestore), left: differing.filter((pair) => !canRestore(pair)) };
}

function describeHead(target: RevertTarget, change: GitChange): GitUndo["head"] {
  const { head } = readPosition(target.git.repository, target.git.settings);
  if (isSameHead(head, change.before) || isSameHead(change.before, change.after)) return { type: "in_place" };
  return { type: isSameHead(head, change.after) ? "moved" : "moved_again", change };
}

/** `isOthers` tells the paths, from the workspace, that another session has reported. Those stay staged. */
export async function planGitRevert(
  target: RevertTarget,
  change: GitChange | undefined,
  staged: EntryPair[],
  isOthers: (path: string) => boolean,
): Promise<GitRevert> {
  const nothing: GitUndo = {
    head: { type: "in_place" },
    isCommittedSince: false,
    unstaged: [],
    staged: [],
    command: "",
  };
  if (!change) return { report: nothing, toRestore: [] };
  const { folder, git } = target;
  const head = describeHead(target, change);
  const isAtSameCommit = [change.after.commit, git.settings.head ?? null].every((id) => id === change.before.commit);
  if (!isAtSameCommit) {
    const isCommittedSince = change.staged.length > 0;
    return { report: { ...nothing, head, isCommittedSince }, toRestore: [] };
  }

  const pathsOf = (pairs: EntryPair[]): string[] =>
    fromFolder(git.repository.root, folder, pairs.map(({ path }) => path));
  const own = staged.filter((pair) => !pathsOf([pair]).some(isOthers));
  const { toRestore, left } = await sortStaged(target, own);
  const report = {
    ...nothing,
    head,
    unstaged: pathsOf(toRestore),
    staged: pathsOf(left),
    command: commandToUnstage(pathsOf(left)),
  };
  return { report, toRestore };
}
