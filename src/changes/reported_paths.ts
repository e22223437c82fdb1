// The paths that an agent says it has changed, in whatever form it gave them.
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { combineChanges, type FileChange } from "../core/activity.ts";
import { pathsOf } from "../core/changes.ts";
import { STORE_FOLDER } from "../core/record.ts";
import { lstat } from "../system/files.ts";
import { isCovered, withFoldersAbove } from "../system/git/unseen.ts";
import { isInside, realPath, relativeTo } from "../system/paths.ts";

export type ReportedPaths = {
  inside: Map<string, FileChange["change"]>;
  outside: Set<string>;
  inGitFolder: Set<string>;
};

/** The change with its path as that is shown and stored: relative inside the workspace, absolute outside it. */
export function localizeChange(workspace: string, { path, change }: FileChange): FileChange {
  // Spaces round a path are a slip, unless there is such a file.
  const isExact = path === path.trim() || lstat(resolve(workspace, path)) !== undefined;
  const absolute = resolve(workspace, isExact ? path : path.trim());
  // Of a link, only the way to it is resolved. Anything else also gets its letters' case as the file system has it.
  const real = lstat(absolute)?.isSymlink ? join(realPath(dirname(absolute)), basename(absolute)) : realPath(absolute);
  // The way to a copy can lead through a link, as where the state folder has been moved to another disk.
  const root = isInside(workspace, real) ? workspace : realPath(workspace);
  return { path: isInside(root, real) ? relativeTo(root, real) : real, change };
}

/** Gives a test for whether a file is among `paths`, or in a folder that is. A renamed file is if either name is. */
export function coverageOf(paths: Iterable<string>): (file: { path: string; from?: string }) => boolean {
  const covered = new Set([...paths].flatMap((path) => [path, `${path}/`]));
  return (file) => pathsOf(file).some((path) => isCovered(covered, path));
}

/** The reported paths at and below which none of the `changed` ones is. */
export function findUnchanged(reported: Iterable<string>, changed: string[]): string[] {
  const withFolders = new Set(changed.flatMap(withFoldersAbove));
  return [...new Set(reported)].filter((path) => !withFolders.has(path)).sort();
}

/** What a run of localized changes comes to for each path. */
export function groupReported(changes: readonly FileChange[]): ReportedPaths {
  const reported: ReportedPaths = { inside: new Map(), outside: new Set(), inGitFolder: new Set() };
  for (const { path, change } of changes) {
    const [topFolder = ""] = path.split("/");
    if (path === "" || path.includes("\0") || topFolder === STORE_FOLDER) continue;
    if (isAbsolute(path)) reported.outside.add(path);
    else if (topFolder === ".git") reported.inGitFolder.add(path);
    else reported.inside.set(path, combineChanges(reported.inside.get(path), change));
  }
  return reported;
}
