// Clearing a project's cache takes two steps, so that sessions are held up only for the quick one.
import { lstat } from "../system/files.ts";
import { removeTree, sizeOf } from "../system/trees.ts";

/**
 * Where a cache waits to be removed: beside its usual place, where no sandbox of the project writes. If a clearing is
 * interrupted, the next one removes it.
 */
const setAsidePath = (folder: string): string => `${folder}.old`;

export const hasCache = (folder: string): boolean => [folder, setAsidePath(folder)].some(lstat);

export const cacheBytes = (folder: string): number => sizeOf(folder) + sizeOf(setAsidePath(folder));

/** Takes the cache out of use. No sandbox of the project may be running. */
export function setCacheAside(folder: string): void {
  if (!lstat(folder)) return;
  removeSetAside(folder);
  Deno.renameSync(folder, setAsidePath(folder));
}

export function removeSetAside(folder: string): void {
  removeTree(setAsidePath(folder));
}
