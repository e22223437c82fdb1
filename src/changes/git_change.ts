// Saying what was done to the repository itself, and which git command takes it back.
import { join } from "node:path";
import type { GitChange } from "../core/changes.ts";
import { isSameHead, type RepositoryChange } from "../system/git/position.ts";
import { relativeTo } from "../system/paths.ts";
import { shellQuote } from "../system/text.ts";

const MOST_STAGED = 100;
const MOST_PATHS_IN_COMMAND = 10;
const SHORT_ID_LENGTH = 12;

/** Paths of the index, as they are from `folder`. */
export function fromFolder(root: string, folder: string, paths: string[]): string[] {
  return paths.map((path) => relativeTo(folder, join(root, path)));
}

export function commandToUnstage(paths: string[]): string {
  if (paths.length > MOST_PATHS_IN_COMMAND) return "git reset";
  const hasPatternSigns = paths.some((path) => /[*?[\\]|^:/.test(path));
  return `git ${hasPatternSigns ? "--literal-pathspecs " : ""}reset -- ${paths.map(shellQuote).join(" ")}`;
}

/** Unlike `git checkout`, these work whatever state the files are in, so before an undo as well as after it. */
function commandToMoveBack({ before, after, hasBranchMoved }: RepositoryChange): string {
  const commit = before.commit?.slice(0, SHORT_ID_LENGTH);
  const reset = commit ? `git reset ${commit}` : "git update-ref -d HEAD && git reset";
  if (before.branch === after.branch) return reset;
  if (before.branch === null) return `git update-ref --no-deref HEAD ${commit} && git reset`;
  const checkOut = `git symbolic-ref HEAD ${shellQuote(`refs/heads/${before.branch}`)}`;
  return `${checkOut} && ${hasBranchMoved ? reset : "git reset"}`;
}

/** There is none if nothing was staged, committed or checked out. */
export function findGitChange(root: string, folder: string, change: RepositoryChange): GitChange | undefined {
  const { before, after } = change;
  const pairs = before.commit === after.commit ? change.staged : [];
  const staged = fromFolder(root, folder, pairs.map(({ path }) => path));
  if (isSameHead(before, after) && staged.length === 0) return undefined;
  const command = isSameHead(before, after) ? commandToUnstage(staged) : commandToMoveBack(change);
  return {
    before,
    after,
    staged: staged.slice(0, MOST_STAGED),
    ...staged.length > MOST_STAGED && { more_staged: staged.length - MOST_STAGED },
    command,
    ...(!isSameHead(before, after) || staged.length > MOST_PATHS_IN_COMMAND) && { unstages_all: true },
  };
}
