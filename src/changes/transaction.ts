// Putting files into a work tree: all of them or none, even if the disk fills up or the process is killed.
//
// Every new file is first written in full to a staging folder, and a list of the moves goes beside them. Each old file
// is kept there too before a new one takes its place. Until the caller has committed, whoever finds the list puts the
// old files back. Paths are relative to the top of the work tree.
import { dirname, join } from "node:path";
import {
  discard,
  discardEmpty,
  lstat,
  makePrivateFolder,
  orNothing,
  readText,
  replaceFile,
  writeAll,
} from "../system/files.ts";
import { foldersAbove, withFoldersAbove } from "../system/git/unseen.ts";
import { parseJson } from "../system/json.ts";
import { type Attributes, attributesOf } from "../system/stamp.ts";
import { copyEntry } from "../system/trees.ts";
import { LINK_MODE } from "./change_set.ts";
import { bytesOfContent, chunksOf, verifyContent, writeContent } from "./contents.ts";
import { findObstacle, readState, type Write } from "./file_state.ts";
import { isRealFolder, pathsOfType, putPermissionsBack, setPermissions } from "./folder_writes.ts";
import { withExecuteBits, type Writes } from "./merge_plan.ts";
import { respell } from "./respelling.ts";

/** Where a transaction takes place. It holds the lock that goes with `staging`. */
export type Site = { root: string; staging: string };

/** The session whose work is written, and the session that writes it. */
export type Cause = { session: string; by?: string };

/** `seen` is the stamp that the path had before its write was planned, and `stamp` that of the new file, if any. */
type Move = { path: string; seen: string | null; stamp: string | null; isInPlace?: boolean };

/** It is stored. `inode` is that of the staging folder, and `spareFolders` go after a commit if they are empty. */
export type Moves = Cause & Omit<Writes, "writes"> & {
  inode: number | null;
  moves: Move[];
  newFolders: string[];
  spareFolders?: string[];
};

/** How many files were put back, how many old ones were put beside edited ones, and how many new ones stay for an edit. */
export type Rollback = { session: string; putBack: number; putBeside: number; keptNew: number };

/** Somebody has written to a file since the writes were planned. */
export class EditedMeanwhile extends Error {
  constructor(readonly path: string) {
    super(`${path} keeps changing`);
  }
}

/** Where the version from before a session goes, if it cannot have its own path back. */
export const pathBeside = (path: string, session: string): string => `${path}.before-${session}`;

const listOf = ({ staging }: Site): string => join(staging, "journal.json");
const newFileOf = ({ staging }: Site, index: number): string => join(staging, `new.${index}`);
const oldFileOf = ({ staging }: Site, index: number): string => join(staging, `old.${index}`);

/** Renaming or linking a file leaves all of this as it is. */
function stampAt(path: string): string | null {
  const info = lstat(path);
  return info && !info.isDirectory ? `${info.ino} ${info.size} ${info.mtime?.getTime()}` : null;
}

/** A file behind a link to a folder is not at that path. */
export function stampIn(root: string, path: string): string | null {
  return findObstacle(root, path) === undefined ? stampAt(join(root, path)) : null;
}

/** A file that was moved to another file system has a new inode. */
const withoutInode = (stamp: string | null): string | undefined => stamp?.slice(stamp.indexOf(" "));

/** Says whether the file has that owner now. Only root may give a file away. */
function giveTo(path: string, { uid, gid }: Pick<Attributes, "uid" | "gid">): boolean {
  const info = Deno.lstatSync(path);
  if (info.uid === uid && info.gid === gid) return true;
  try {
    Deno.chownSync(path, uid, gid);
    return true;
  } catch {
    return false;
  }
}

function makeFolders(root: string, paths: string[]): void {
  for (const folder of paths.map((path) => join(root, path))) {
    if (lstat(folder)) continue;
    Deno.mkdirSync(folder);
    giveTo(folder, Deno.statSync(dirname(folder)));
  }
}

/** A folder in the way must hold nothing but empty folders. */
function removeEmptyTree(path: string): void {
  for (const { name, isDirectory } of Deno.readDirSync(path)) {
    if (isDirectory) removeEmptyTree(join(path, name));
  }
  Deno.removeSync(path);
}

/** Copies a file with its time and its owner. `target` appears only when it is whole. */
function copyWhole(source: string, target: string): void {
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
function moveFile(source: string, target: string): void {
  try {
    Deno.renameSync(source, target);
  } catch (error) {
    if ((error as { code?: string }).code !== "EXDEV") throw error;
    copyWhole(source, target);
    Deno.removeSync(source);
  }
}

function stage(site: Site, { path, state }: Write, index: number): Omit<Move, "seen"> {
  if (state.type === "absent") return { path, stamp: null };
  const staged = newFileOf(site, index);
  if (state.mode === LINK_MODE) {
    verifyContent(state.content, state.id, path);
    Deno.symlinkSync(new TextDecoder().decode(bytesOfContent(state.content)), staged);
    return { path, stamp: stampAt(staged) };
  }
  Deno.writeFileSync(staged, new Uint8Array());
  const allowedByUmask = attributesOf(Deno.statSync(staged)).permissions;
  writeContent(staged, state.content);
  verifyContent({ file: staged }, state.id, path);
  Deno.chmodSync(staged, state.attributes.permissions ?? withExecuteBits(allowedByUmask, state.mode));

  const nearest = ["", ...foldersAbove(path)].map((folder) => lstat(join(site.root, folder))).findLast(Boolean)!;
  const hasOwner = giveTo(staged, {
    uid: state.attributes.uid ?? nearest.uid,
    gid: state.attributes.gid ?? nearest.gid,
  });
  // Another user's file keeps its owner only if it is written in place.
  const isInPlace = !hasOwner && lstat(join(site.root, path))?.isFile && isWritable(join(site.root, path));
  return { path, stamp: stampAt(staged), isInPlace };
}

function isWritable(path: string): boolean {
  using file = orNothing(() => Deno.openSync(path, { write: true }));
  return file !== undefined;
}

function overwrite(target: string, source: string): void {
  using file = Deno.openSync(target, { write: true, truncate: true });
  for (const chunk of chunksOf({ file: source })) writeAll(file, chunk);
  orNothing(() => Deno.chmodSync(target, attributesOf(Deno.statSync(source)).permissions));
}

/** A second name keeps the file where it is until it is replaced, and still gets what an editor writes to it. */
function keepOld(target: string, old: string, { isInPlace }: Move): void {
  if (!isInPlace && lstat(target)?.isFile) orNothing(() => Deno.linkSync(target, old));
  if (!lstat(old)) copyWhole(target, old);
}

/** Unlike a rename, a link fails if somebody has just made the file. Not every file system has links. */
function moveToVacancy(source: string, target: string, path: string): void {
  if (lstat(source)?.isFile) orNothing(() => Deno.linkSync(source, target));
  const present = lstat(target);
  if (!present) return moveFile(source, target);
  if (present.ino !== lstat(source)?.ino) throw new EditedMeanwhile(path);
  Deno.removeSync(source);
}

function carryOut(site: Site, move: Move, index: number): void {
  const { seen } = move;
  const target = join(site.root, move.path);
  if (seen !== null && stampAt(target) === seen) keepOld(target, oldFileOf(site, index), move);
  if (stampAt(target) !== seen) throw new EditedMeanwhile(move.path);
  if (move.stamp === null) return Deno.removeSync(target);
  if (move.isInPlace) return overwrite(target, newFileOf(site, index));
  if (lstat(target)?.isDirectory) removeEmptyTree(target);
  makeFolders(site.root, foldersAbove(move.path));
  if (seen === null) moveToVacancy(newFileOf(site, index), target, move.path);
  else moveFile(newFileOf(site, index), target);
}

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
    if (isInPlace) {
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

/** An editor that had the file open has written to it after it was replaced. */
function wasEditedLate(site: Site, { seen }: Move, index: number): boolean {
  const old = stampAt(oldFileOf(site, index));
  return old !== seen && old?.split(" ")[0] === seen?.split(" ")[0];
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

/**
 * Carries the writes out, and returns the folders that it has made. `seen` has the stamp that each path had before they
 * were planned. Whether it returns or throws, the caller must `settle` it.
 */
export function writeFiles(
  site: Site,
  { writes, folders = [], respellings = [] }: Writes,
  seen: ReadonlyMap<string, string | null>,
  about: Cause & Pick<Moves, "spareFolders">,
): string[] {
  makePrivateFolder(site.staging);
  const moves = writes.map((write, index) => ({ ...stage(site, write, index), seen: seen.get(write.path) ?? null }));
  const aboveFiles = moves.filter(({ stamp }) => stamp !== null).flatMap(({ path }) => foldersAbove(path));
  const withoutFiles = pathsOfType(folders, "make").flatMap(withFoldersAbove);
  const newFolders = [...new Set([...aboveFiles, ...withoutFiles])].filter((folder) =>
    !lstat(join(site.root, folder))?.isDirectory
  );
  const list: Moves = { ...about, inode: lstat(site.staging)!.ino, moves, folders, respellings, newFolders };
  replaceFile(listOf(site), JSON.stringify(list));

  // Staging takes the longest, and an edit that was saved during it is best found before any file has moved.
  const edited = moves.find((move) => stampIn(site.root, move.path) !== move.seen);
  if (edited) throw new EditedMeanwhile(edited.path);
  for (const [index, move] of moves.entries()) carryOut(site, move, index);
  const editedLate = moves.find((move, index) => wasEditedLate(site, move, index));
  if (editedLate) throw new EditedMeanwhile(editedLate.path);
  makeFolders(site.root, withoutFiles);
  for (const respelling of respellings) respell(site.root, respelling);
  setPermissions(site.root, folders);
  return newFolders;
}
