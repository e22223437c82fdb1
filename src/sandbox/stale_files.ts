// Git in a sandbox cannot write a tracked file under a closed path. A checkout then goes on without it, and exits 0.
import { join } from "node:path";
import type { Repository } from "../system/git/repository.ts";
import { type GitSettings, readGitSettings } from "../system/git/settings.ts";
import { makeShadow } from "../system/git/shadow.ts";
import { isInside, relativeTo } from "../system/paths.ts";

/**
 * The files under `closed` paths that a move of HEAD should have changed, and that differ from the new HEAD. `before`
 * are the settings from when the session began. Paths are relative to the top of the work tree.
 */
export async function findStaleFiles(
  repository: Repository,
  before: GitSettings,
  closed: string[],
  scratch: string,
  signal: AbortSignal,
): Promise<string[]> {
  const { root, gitDir } = repository;
  const now = await readGitSettings(repository, signal);
  if (!before.head || !now.head || now.head === before.head) return [];
  const pathspec = closed
    .filter((path) => isInside(root, path) && !isInside(gitDir, path))
    .map((path) => `:(literal)${relativeTo(root, path)}`);
  const git = makeShadow(join(scratch, "stale"), repository, now)(signal);
  const moved = await git.fields(["diff-tree", "-r", "-z", "--name-only", before.head, now.head, "--", ...pathspec]);
  if (moved.length === 0) return [];
  const differing = await git.fields(["diff", "-z", "--name-only", "--no-renames", now.head, "--", ...pathspec]);
  const untracked = await git.fields(["ls-files", "-z", "--others", "--", ...pathspec]);
  return moved.filter((path) => differing.includes(path) || untracked.includes(path));
}
