// For stores that spread their files over many small folders, as npm's and Go's do. Every folder must be real, since
// a new file may land in any, so a large store is too slow to show whole.
import { join } from "node:path";
import { listFolder, lstat, readRegular } from "../system/files.ts";
import { isPlainName, type OwnFolder } from "./own_folder.ts";

/** A file's path below the top of its store, part by part. */
export type StorePath = string[];

const MOST_COPIES = 2000;
const LARGEST_COPY_BYTES = 1 << 16;

/** The parts of a file's path without its own name. */
export const foldersOf = (file: StorePath): string[] => file.slice(0, -1);

export const nameOf = (file: StorePath): string => file.at(-1) ?? "";

/** Every file in a store, or nothing if it has more than `limit`. */
export function listSmallStore(store: string, limit: number): StorePath[] | undefined {
  const files: StorePath[] = [];
  const pending: StorePath[] = [[]];
  while (pending.length > 0) {
    const folder = pending.pop()!;
    for (const { name, isDirectory, isFile } of listFolder(join(store, ...folder))) {
      if (isDirectory) pending.push([...folder, name]);
      if (isFile) files.push([...folder, name]);
    }
    if (files.length > limit) return undefined;
  }
  return files;
}

/** Links those of `files` that the store has. They may come from a lock file, which the agent can write. */
export function linkFiles(store: string, own: OwnFolder, files: StorePath[]): void {
  for (const file of files) {
    const name = nameOf(file);
    if (!name || !file.every(isPlainName)) continue;
    const source = join(store, ...file);
    if (!lstat(source)?.isFile) continue;
    own.folder(...foldersOf(file)).link(name, source);
  }
}

function isNewerThan(copy: Deno.FileInfo | undefined, source: string): boolean {
  if (!copy?.isFile) return false;
  return Number(copy.mtime) > Number(lstat(source)?.mtime);
}

/**
 * Copies the index files that a tool rewrites in place, except where the cache's copy is newer. A copy gets round any
 * rule against reading the original, so `mayCopy` must accept nothing but such files.
 */
export function copySmallFiles(store: string, own: OwnFolder, mayCopy: (bytes: Uint8Array) => boolean): void {
  const files = listSmallStore(store, MOST_COPIES) ?? [];
  for (const file of files) {
    const source = join(store, ...file);
    const folder = own.folder(...foldersOf(file));
    const name = nameOf(file);
    if (isNewerThan(folder.info(name), source)) continue;
    const reading = readRegular(source, LARGEST_COPY_BYTES);
    if (reading.type === "read" && mayCopy(reading.bytes)) folder.write(name, reading.bytes);
  }
}

/** Removes the links to files that the store no longer has. */
export function removeStaleLinks(store: string, own: OwnFolder): void {
  for (const { name, isDirectory, isSymlink } of own.entries()) {
    const source = join(store, name);
    if (isDirectory) removeStaleLinks(source, own.folder(name));
    const linksToStore = isSymlink && own.linkTarget(name) === source;
    if (linksToStore && !lstat(source)) own.remove(name);
  }
}
