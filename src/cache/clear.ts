// Clearing a project's cache takes two steps, so that sessions are held up only for the quick one.
import { lstat } from "../system/files.ts";
import { removeTree, sizeOf } from "../system/trees.ts";

/** Beside the cache, where no sandbox of the project writes. An interrupted clearing leaves it for the next one. */
const asideOf = (folder: string): string => `${folder}.old`;

export const hasCache = (folder: string): boolean => [folder, asideOf(folder)].some(lstat);

export const cacheBytes = (folder: string): number => sizeOf(folder) + sizeOf(asideOf(folder));

/** Takes the cache out of use. No sandbox of the project may be running. */
export function setCacheAside(folder: string): void {
  if (!lstat(folder)) return;
  removeSetAside(folder);
  Deno.renameSync(folder, asideOf(folder));
}

export function removeSetAside(folder: string): void {
  removeTree(asideOf(folder));
}
