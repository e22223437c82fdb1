// Ending a transaction, also one whose process has died: it is finished if it was committed, and otherwise taken back.
import { join } from "node:path";
import { discard, discardEmpty, equalBytes, lstat, orNothing, readText } from "../../system/files.ts";
import { foldersAbove } from "../../system/git/unseen.ts";
import { parseJson } from "../../system/json.ts";
import { readState } from "../file_state.ts";
import { isRealFolder, pathsOfType, putPermissionsBack } from "./folder_writes.ts";
import { respell } from "./respelling.ts";
import {
  type Cause,
  listOf,
  makeFolders,
  type Move,
  moveFile,
  type Moves,
  newFileOf,
  oldFileOf,
  overwrite,
  type Site,
  stampAt,
  stampIn,
} from "./staging.ts";

/** How many files were put back, how many old ones were put beside edited ones, and how many new ones stay for an edit. */
export type Rollback = { session: string; putBack: number; putBeside: number; keptNew: number };

/** Where the version from before a session goes, if it cannot have its own path back. */
export const pathBeside = (path: string, session: string): string => `${path}.before-${session}`;

/** A file that was moved to another file system has a new inode. */
const withoutInode = (stamp: string | null): string | undefined => stamp?.slice(stamp.indexOf(" "));

/** Whether a path has the same contents as the file of this `name` in the staging folder. */
function isSameAsStaged({ root, staging }: Site, path: string, name: string): boolean {
  const staged = readState(staging, name, { sha256: true });
  const present = readState(root, path, { sha256: true });
  return staged.type === "file" && present.type === "file" && staged.id === present.id;
}

/** A file that the user has saved can have the size and the time of one that was staged in the same instant. */
function isNewFileInPlace(site: Site, { path, stamp }: Move, index: number): boolean {
  if (withoutInode(stampIn(site.root, path)) !== withoutInode(stamp)) return false;
  return !lstat(newFileOf(site, index)) || isSameAsStaged(site, path, `new.${index}`);
}

/** A write in place, or the taking back of one, may have been cut off. The file then has the start of a staged one. */
function isOwnWriting(site: Site, path: string, index: number): boolean {
  const read = (file: string): Uint8Array | undefined => orNothing(() => Deno.readFileSync(file));
  const present = read(join(site.root, path));
  const staged = [newFileOf(site, index), oldFileOf(site, index)].flatMap((file) => read(file) ?? []);
  return present !== undefined && staged.some((whole) => equalBytes(whole.subarray(0, present.length), present));
}

/** A file that somebody has edited since it was put there is theirs, and stays. The old one is put beside it. */
function rollBack(site: Site, { moves, folders = [], respellings = [], newFolders, session }: Moves): Rollback {
  const { root } = site;
  putPermissionsBack(root, folders);
  for (const { from, to } of respellings) respell(root, { from: to, to: from });
  const putBack = new Set<string>();
  let putBeside = 0;
  let keptNew = 0;
  const pending = [...moves.entries()].filter(([, { path, seen }]) => stampIn(root, path) !== seen);
  for (const [index, move] of pending) {
    const { path, stamp, isInPlace } = move;
    if (stamp === null || isInPlace) continue;
    if (isNewFileInPlace(site, move, index)) {
      Deno.removeSync(join(root, path));
      putBack.add(path);
    } else if (lstat(newFileOf(site, index)) && stampIn(root, path)) {
      // The new file never got there, so what is at the path is a later version of the old one.
      discard(oldFileOf(site, index));
    } else if (move.seen === null) {
      keptNew++;
    }
  }
  removeIfEmpty(root, newFolders);
  for (const [index, { path, isInPlace }] of pending) {
    const old = oldFileOf(site, index);
    const target = join(root, path);
    if (!lstat(old) || stampAt(old) === stampIn(root, path)) continue;
    makeFolders(root, foldersAbove(path));
    if (isInPlace && isOwnWriting(site, path, index)) {
      overwrite(target, old);
      putBack.add(path);
    } else if (!lstat(target)) {
      moveFile(old, target);
      putBack.add(path);
    } else if (!isSameAsStaged(site, path, `old.${index}`)) {
      moveFile(old, pathBeside(target, session));
      putBeside++;
    }
  }
  return { session, putBack: putBack.size, putBeside, keptNew };
}

function removeIfEmpty(root: string, folders: string[]): void {
  discardEmpty([...new Set(folders)].filter((path) => isRealFolder(root, path)).map((path) => join(root, path)));
}

/** Like git, it leaves no folder that only its removals have emptied, unless it is told which folders may go. */
function listSpareFolders({ moves, folders = [], spareFolders }: Moves): string[] {
  const emptied = moves.filter(({ stamp }) => stamp === null).flatMap(({ path }) => foldersAbove(path));
  const wanted = new Set(pathsOfType(folders, "make"));
  return [...spareFolders ?? emptied, ...pathsOfType(folders, "remove")].filter((path) => !wanted.has(path));
}

/** Leaves the transaction that was under way finished or not begun. */
export function settle(site: Site, hasCommitted: (cause: Cause) => boolean): Rollback | undefined {
  const staging = lstat(site.staging);
  if (!staging) return undefined;
  let rollback: Rollback | undefined;
  const list = parseJson(readText(listOf(site))) as Moves | undefined;
  // A list that came with a clone could name any file.
  if (staging.isDirectory && list?.inode === staging.ino) {
    if (hasCommitted(list)) removeIfEmpty(site.root, listSpareFolders(list));
    else rollback = rollBack(site, list);
  }
  discard(listOf(site));
  discard(site.staging);
  return rollback;
}
