import { basename, dirname, join, resolve } from "node:path";
import type { FileChange } from "../providers/events.ts";
import { STORE_FOLDER } from "../store/layout.ts";
import { lstat } from "../system/files.ts";
import { isInside, realPath, relativeTo } from "../system/paths.ts";

/** A reported path as it is shown and stored: relative inside the workspace, absolute outside it. */
export function localPath(workspace: string, path: string): string {
  const absolute = resolve(workspace, path === path.trim() || lstat(resolve(workspace, path)) ? path : path.trim());
  // The file may itself be a link, so only the way to it is resolved.
  const real = join(realPath(dirname(absolute)), basename(absolute));
  return isInside(workspace, real) ? relativeTo(workspace, real) : real;
}

/** The files that an agent has said it changed, over all attempts. */
export class Reported {
  readonly inside = new Map<string, FileChange["change"]>();
  readonly outside = new Set<string>();

  constructor(private workspace: string) {}

  add(changes: FileChange[]): void {
    for (const { path: given, change } of changes) {
      if (!given || given.includes("\0")) continue;
      const path = localPath(this.workspace, given);
      if (!isInside(this.workspace, resolve(this.workspace, path))) this.outside.add(path);
      else if (!path || [STORE_FOLDER, ".git"].includes(path.split("/")[0]!)) continue;
      // A file that was made and then edited is still new.
      else if (change !== "modified" || this.inside.get(path) !== "created") this.inside.set(path, change);
    }
  }
}
