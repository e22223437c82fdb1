// The staging folder of a transaction, with its list of moves, and the ways in which files go in and out of it.
// Paths are relative to the top of the work tree.
import { dirname, join } from "node:path";
import { discard, lstat, orNothing, writeAll } from "../../system/files.ts";
import { type Attributes, attributesOf } from "../../system/stamp.ts";
import { copyEntry } from "../../system/trees.ts";
import { chunksOf } from "../contents.ts";
import { findObstacle } from "../file_state.ts";
import type { Writes } from "../merge_plan.ts";

/** Where a transaction takes place. Whoever uses it must hold the lock that goes with `staging`. */
export type Site = { root: string; staging: string };

/** The session whose work is written, and the session that writes it. */
export type Cause = { session: string; by?: string };

/** `seen` is the stamp that the path had before its write was planned, and `stamp` that of the new file, if any. */
export type Move = { path: string; seen: string | null; stamp: string | null; isInPlace?: boolean };

/** It is stored. `inode` is that of the staging folder, and `spareFolders` go after a commit if they are empty. */
export type Moves = Cause & Omit<Writes, "writes"> & {
  inode: number | null;
  moves: Move[];
  newFolders: string[];
  spareFolders?: string[];
};

export const listOf = ({ staging }: Site): string => join(staging, "journal.json");
export const newFileOf = ({ staging }: Site, index: number): string => join(staging, `new.${index}`);
export const oldFileOf = ({ staging }: Site, index: number): string => join(staging, `old.${index}`);

/** Renaming or linking a file leaves all of this as it is. */
export function stampAt(path: string): string | null {
  const info = lstat(path);
  return info && !info.isDirectory ? `${info.ino} ${info.size} ${info.mtime?.getTime()}` : null;
}

/** A file behind a link to a folder is not at that path. */
export function stampIn(root: string, path: string): string | null {
  return findObstacle(root, path) === undefined ? stampAt(join(root, path)) : null;
}

/** Says whether the file has that owner now. Only root may give a file away. */
export function giveTo(path: string, { uid, gid }: Pick<Attributes, "uid" | "gid">): boolean {
  const info = Deno.lstatSync(path);
  if (info.uid === uid && info.gid === gid) return true;
  try {
    Deno.chownSync(path, uid, gid);
    return true;
  } catch {
    return false;
  }
}

export function makeFolders(root: string, paths: string[]): void {
  for (const folder of paths.map((path) => join(root, path))) {
    if (lstat(folder)) continue;
    Deno.mkdirSync(folder);
    giveTo(folder, Deno.statSync(dirname(folder)));
  }
}

/** Copies a file with its time and its owner. `target` appears only when it is whole. */
export function copyWhole(source: string, target: string): void {
  const info = Deno.lstatSync(source);
  const draft = join(dirname(target), `.clawform-${Deno.pid}.tmp`);
  try {
    copyEntry(source, draft);
    if (info.isFile && info.mtime) Deno.utimeSync(draft, info.mtime, info.mtime);
    if (info.isFile) giveTo(draft, info);
    Deno.renameSync(draft, target);
  } finally {
    discard(draft);
  }
}

/** A part of the work tree may be on another file system than the staging folder. */
export function moveFile(source: string, target: string): void {
  try {
    Deno.renameSync(source, target);
  } catch (error) {
    if ((error as { code?: string }).code !== "EXDEV") throw error;
    copyWhole(source, target);
    Deno.removeSync(source);
  }
}

export function overwrite(target: string, source: string): void {
  using file = Deno.openSync(target, { write: true, truncate: true });
  for (const chunk of chunksOf({ file: source })) writeAll(file, chunk);
  orNothing(() => Deno.chmodSync(target, attributesOf(Deno.statSync(source)).permissions));
}
