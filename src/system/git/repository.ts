import { basename, dirname, join, resolve } from "node:path";
import { lstat, readText, stat } from "../files.ts";
import { realPath } from "../paths.ts";

export type Repository = {
  /** The top of the work tree. */
  root: string;
  /** Holds this work tree's index and HEAD. */
  gitDir: string;
  /** Holds objects, hooks and config. It differs from `gitDir` in a linked work tree. */
  commonDir: string;
};

/** In a linked work tree or a submodule, `.git` is a file that names the git directory. */
function readGitDirPointer(dotGit: string): string | undefined {
  if (!stat(dotGit)?.isFile) return undefined;
  return readText(dotGit, "follow")?.match(/^gitdir: (.+?)\r?$/m)?.[1];
}

/**
 * Finds the repository round `folder` by its layout alone. Git itself would follow a `commondir` file, which
 * anyone who can write into `.git` can plant.
 */
export function findRepository(folder: string): Repository | undefined {
  const dotGit = join(folder, ".git");
  const pointer = readGitDirPointer(dotGit);
  const gitDir = realPath(pointer ? resolve(folder, pointer) : dotGit);
  if (lstat(join(gitDir, "HEAD"))) {
    const isLinked = pointer !== undefined && basename(dirname(gitDir)) === "worktrees";
    return { root: folder, gitDir, commonDir: isLinked ? dirname(dirname(gitDir)) : gitDir };
  }
  const parent = dirname(folder);
  return parent === folder ? undefined : findRepository(parent);
}

export const hasRefsInTable = ({ commonDir }: Repository): boolean =>
  lstat(join(commonDir, "reftable", "tables.list")) !== undefined;

/** The top of the main work tree, whose settings the agents share among a repository's work trees. */
export function mainTreeOf(folder: string): string {
  const repository = findRepository(folder);
  const isLinked = repository && repository.gitDir !== repository.commonDir;
  return isLinked ? dirname(repository.commonDir) : repository?.root ?? folder;
}

/** The `commondir` file, if it sends git to a config and hooks that are not the repository's own. */
export function findRedirectingFile({ gitDir, commonDir }: Repository): string | undefined {
  const file = join(gitDir, "commondir");
  const target = readText(file, "follow")?.trim();
  if (!target) return undefined;
  return realPath(resolve(gitDir, target)) === commonDir ? undefined : file;
}

/** The paths besides its hooks from which git takes commands to run. */
export function controlPaths({ root, gitDir, commonDir }: Repository): string[] {
  const dotGit = join(root, ".git");
  const whenPresent = [join(gitDir, "config.worktree"), join(commonDir, "modules")];
  if (gitDir !== commonDir) whenPresent.push(join(gitDir, "commondir"));
  if (stat(dotGit)?.isFile) whenPresent.push(dotGit);
  return [join(commonDir, "config"), ...whenPresent.filter(lstat)];
}
