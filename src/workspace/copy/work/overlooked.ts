// The changes in a copy that `git status` does not show: to files that git is told to overlook, to a sparse checkout,
// and to git's own settings and index. Paths are from the top of the work tree, unless they are said to be otherwise.
import { join } from "node:path";
import { entryOf, pathOfDelta, pathsIn } from "../../../changes/change_set.ts";
import { readState } from "../../../changes/file_state.ts";
import { fromProject, fromTop } from "../../../changes/tree.ts";
import type { Difference, Unseen } from "../../../changes/watch.ts";
import type { LeftBehind } from "../../../core/files/left_behind.ts";
import { listFolder, lstat } from "../../../system/files.ts";
import type { Git } from "../../../system/git/git.ts";
import { listIndex, SUBMODULE_MODE } from "../../../system/git/status.ts";
import { stampOf } from "../../../system/stamp.ts";
import { type CopyParts, inCopy, inProject } from "../parts.ts";

const INDEX = ".git/index";

const isGitsOwn = (path: string): boolean => path.split("/").includes(".git");

function stampInCopy(parts: CopyParts, path: string): string {
  const info = lstat(inCopy(parts, path));
  return info ? stampOf(info) : "";
}

function listGitSettings(parts: CopyParts): string[] {
  return parts.copy.mounts.flatMap(({ mount }) => {
    const hooks = listFolder(inCopy(parts, `${mount}.git/hooks`)).map(({ name }) => `hooks/${name}`);
    return ["config", "info/exclude", ...hooks.filter((path) => !path.endsWith(".sample"))].map((path) =>
      `${mount}.git/${path}`
    );
  });
}

/** It comes just before the agent may begin. */
export function stampOverlooked(parts: CopyParts): void {
  const { overlooked } = parts.saved;
  for (const path of [...overlooked.keys(), ...listGitSettings(parts), INDEX]) {
    overlooked.set(path, stampInCopy(parts, path));
  }
}

const wasTouched = (parts: CopyParts, path: string): boolean =>
  stampInCopy(parts, path) !== (parts.saved.overlooked.get(path) ?? "");

/** The files marked `assume-unchanged` or `skip-worktree` that have been written, by their paths from the project. */
export function listTouchedUnwatched(parts: CopyParts): string[] {
  const touched = [...parts.saved.overlooked.keys()].filter((path) => !isGitsOwn(path) && wasTouched(parts, path));
  return touched.map((path) => fromProject(parts.copy.tree, path));
}

const ownIndexOf = (parts: CopyParts): Record<string, string> => ({ GIT_INDEX_FILE: inCopy(parts, INDEX) });

async function listSkipped(git: Git, env?: Record<string, string>): Promise<Set<string>> {
  const lines = await git.fields(["-c", "core.sparseCheckout=false", "ls-files", "-z", "-t"], { env });
  return new Set(lines.filter((line) => line.startsWith("S ")).map((line) => line.slice(2)));
}

/** To narrow a sparse checkout deletes no file. A changed file from beyond the project's own is new to its work tree. */
export async function withSparseCheckout(
  parts: CopyParts,
  difference: Difference,
  signal: AbortSignal,
): Promise<Difference> {
  const { copy, saved, settings } = parts;
  if (!lstat(inCopy(parts, ".git/info/sparse-checkout"))) return difference;
  const git = copy.git(signal);
  const [atStart, now] = await Promise.all([listSkipped(git), listSkipped(git, ownIndexOf(parts))]);
  const isBeyond = (path: string): boolean =>
    atStart.has(path) && !saved.given.has(path) && !lstat(inProject(parts, path));
  const changes = difference.changes.flatMap((delta) => {
    const path = fromTop(copy.tree, pathOfDelta(delta));
    if (!delta.after) return now.has(path) ? [] : delta;
    return isBeyond(path) ? { before: null, after: delta.after } : delta;
  });

  // Git before 2.37 goes on overlooking such a file once it is there.
  const seen = new Set(pathsIn(changes).map((path) => fromTop(copy.tree, path)));
  const widened = [...atStart.difference(now).difference(seen)].filter(isBeyond);
  const indexed = widened.length > 0 ? await listIndex(git, []) : undefined;
  const edited = widened.filter((path) => {
    const state = readState(copy.tree.root, path, settings);
    return state.type === "file" && entryOf(state) !== indexed!.get(path);
  });
  const unseen = edited.map((path): Unseen => ({ path: fromProject(copy.tree, path), reason: "unwatched" }));
  return { ...difference, changes, unseen: [...difference.unseen, ...unseen] };
}

/** Staging is left out, since the files themselves land. */
async function listIndexChanges(parts: CopyParts, signal: AbortSignal): Promise<LeftBehind[]> {
  const { copy, saved } = parts;
  if (!wasTouched(parts, INDEX) || !lstat(inCopy(parts, INDEX))) return [];
  const git = copy.git(signal);
  // The agent may have left an index that git cannot read.
  const now = await listIndex(git, [], ownIndexOf(parts)).catch(() => signal.throwIfAborted());
  if (!now) return [];
  const moved = [...saved.repositories[0]!.absentSubmodules ?? []].filter(([path, commit]) =>
    now.get(path) !== `${SUBMODULE_MODE} ${commit}`
  );
  const dropped = [...(await listIndex(git, [])).keys()].filter((path) =>
    !now.has(path) && lstat(inCopy(parts, path))?.isFile && lstat(inProject(parts, path))
  );
  const tracked = dropped.length > 0
    ? await listIndex(git, [], { GIT_INDEX_FILE: join(parts.project.shadowOf(0), "index") })
    : now;
  return [
    ...moved.map(([path]): LeftBehind => ({ path, reason: "absent_submodule" })),
    ...dropped.filter((path) => tracked.has(path)).map((path): LeftBehind => ({ path, reason: "unindexed" })),
  ];
}

/** What has been changed in the copy's `.git`, which goes with the copy. The paths are from the project. */
export async function listGitChanges(parts: CopyParts, signal: AbortSignal): Promise<LeftBehind[]> {
  const { copy, saved } = parts;
  // A copy of an earlier release has no stamps.
  if (!saved.overlooked.has(INDEX)) return [];
  const settings = new Set([
    ...saved.overlooked.keys().filter((path) => isGitsOwn(path) && path !== INDEX),
    ...listGitSettings(parts),
  ]);
  const isInRepository = (path: string): boolean =>
    lstat(inCopy(parts, path.replace(/\.git\/.*$/s, ".git"))) !== undefined;
  const changed = [...settings].filter((path) => wasTouched(parts, path) && isInRepository(path));
  const all = [
    ...changed.map((path): LeftBehind => ({ path, reason: "git_settings" })),
    ...await listIndexChanges(parts, signal),
  ];
  return all.map(({ path, reason }) => ({ path: fromProject(copy.tree, path), reason }));
}
