// For stores that spread their files over many small folders, as npm's and Go's do. Every folder must be real, since
// a new file may land in any, so a large store is too slow to show whole.
import { join } from "node:path";
import { listFolder, lstat, readRegular } from "../system/files.ts";
import { isPlainName, type OwnFolder } from "./own_folder.ts";

/** A file's path below the top of its store, part by part. */
export type StorePath = string[];

/** Every file in a store, or nothing if it has more than `limit`. */
export function listSmallStore(store: string, limit: number): StorePath[] | undefined {
  const files: StorePath[] = [];
  const pending: StorePath[] = [[]];
  for (let folder = pending.pop(); folder; folder = pending.pop()) {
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
    const name = file.at(-1);
    const source = join(store, ...file);
    if (name && file.every(isPlainName) && lstat(source)?.isFile) own.folder(...file.slice(0, -1)).link(name, source);
  }
}

const MOST_COPIES = 2000;
const LARGEST_COPY = 1 << 16;

/**
 * Copies the bookkeeping that a tool rewrites in place, unless ours is newer. A copy gets round any rule against
 * reading the original, so `isReportWrite` must let nothing else through.
 */
export function copySmallFiles(store: string, own: OwnFolder, isReportWrite: (bytes: Uint8Array) => boolean): void {
  for (const file of listSmallStore(store, MOST_COPIES) ?? []) {
    const source = join(store, ...file);
    const folder = own.folder(...file.slice(0, -1));
    const name = file.at(-1) ?? "";
    const copy = folder.info(name);
    if (copy?.isFile && Number(copy.mtime) > Number(lstat(source)?.mtime)) continue;
    const reading = readRegular(source, LARGEST_COPY);
    if (reading.type === "read" && isReportWrite(reading.bytes)) folder.write(name, reading.bytes);
  }
}

/** Removes the links to files that the store no longer has. */
export function removeStaleLinks(store: string, own: OwnFolder): void {
  for (const { name, isDirectory, isSymlink } of own.entries()) {
    const source = join(store, name);
    if (isDirectory) removeStaleLinks(source, own.folder(name));
    if (isSymlink && own.linkTarget(name) === source && !lstat(source)) own.remove(name);
  }
}
