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

/**
 * Finds the repository round `folder` by its layout alone. Git itself would follow a `commondir` file, which
 * anyone who can write into `.git` can plant.
 */
export function findRepository(folder: string): Repository | undefined {
  const entry = join(folder, ".git");
  const pointer = stat(entry)?.isFile ? readText(entry, "follow")?.match(/^gitdir: (.+?)\r?$/m)?.[1] : undefined;
  const gitDir = realPath(pointer ? resolve(folder, pointer) : entry);
  if (lstat(join(gitDir, "HEAD"))) {
    const linked = pointer !== undefined && basename(dirname(gitDir)) === "worktrees";
    return { root: folder, gitDir, commonDir: linked ? dirname(dirname(gitDir)) : gitDir };
  }
  return dirname(folder) === folder ? undefined : findRepository(dirname(folder));
}

/** The `commondir` file, if it sends git to a config and hooks that are not the repository's own. */
export function redirection({ gitDir, commonDir }: Repository): string | undefined {
  const file = join(gitDir, "commondir");
  const target = readText(file, "follow")?.trim();
  return target && realPath(resolve(gitDir, target)) !== commonDir ? file : undefined;
}

/** The paths besides its hooks from which git takes commands to run. */
export function controlPaths({ root, gitDir, commonDir }: Repository): string[] {
  const whenPresent = [
    join(gitDir, "config.worktree"),
    join(commonDir, "modules"),
    ...(gitDir === commonDir ? [] : [join(gitDir, "commondir")]),
    ...(stat(join(root, ".git"))?.isFile ? [join(root, ".git")] : []),
  ];
  return [join(commonDir, "config"), ...whenPresent.filter(lstat)];
}
