// The paths that an agent says it has changed, in whatever form it gave them.
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { combineChanges, type FileChange } from "../core/activity.ts";
import { STORE_FOLDER } from "../core/record.ts";
import { lstat } from "../system/files.ts";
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
  return { path: isInside(workspace, real) ? relativeTo(workspace, real) : real, change };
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
