// Putting files into a work tree: all of them or none, even if the disk fills up or the process is killed.
//
// Every new file is first written in full to a staging folder, and a list of the moves goes beside them. Each old file
// is kept there too before a new one takes its place. Until the caller has committed, whoever finds the list puts the
// old files back. Paths are relative to the top of the work tree.
import { join } from "node:path";
import { lstat, makePrivateFolder, orNothing, replaceFile } from "../../system/files.ts";
import { foldersAbove, withFoldersAbove } from "../../system/git/unseen.ts";
import { attributesOf } from "../../system/stamp.ts";
import { LINK_MODE } from "../change_set.ts";
import { bytesOfContent, verifyContent, writeContent } from "../contents.ts";
import type { Write } from "../file_state.ts";
import { withExecuteBits, type Writes } from "../merge_plan.ts";
import { pathsOfType, setPermissions } from "./folder_writes.ts";
import { respell } from "./respelling.ts";
import {
  type Cause,
  copyWhole,
  giveTo,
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

/** Somebody has written to a file since the writes were planned. */
export class EditedMeanwhile extends Error {
  constructor(readonly path: string) {
    super(`${path} keeps changing`);
  }
}

/** A folder in the way must hold nothing but empty folders. */
function removeEmptyTree(path: string): void {
  for (const { name, isDirectory } of Deno.readDirSync(path)) {
    if (isDirectory) removeEmptyTree(join(path, name));
  }
  Deno.removeSync(path);
}

function targetOfLink(path: string, bytes: Uint8Array): string {
  const target = orNothing(() => new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes));
  if (target === undefined) throw new Error(`${path} is a link to a name that is not UTF-8`);
  return target;
}

/** All files get one `time`, so that make takes none of them for out of date beside another. */
function stage(site: Site, { path, state }: Write, index: number, time: Date): Omit<Move, "seen"> {
  if (state.type === "absent") return { path, stamp: null };
  const staged = newFileOf(site, index);
  if (state.mode === LINK_MODE) {
    verifyContent(state.content, state.id, path);
    Deno.symlinkSync(targetOfLink(path, bytesOfContent(state.content)), staged);
    return { path, stamp: stampAt(staged) };
  }
  Deno.writeFileSync(staged, new Uint8Array());
  const allowedByUmask = attributesOf(Deno.statSync(staged)).permissions;
  writeContent(staged, state.content);
  verifyContent({ file: staged }, state.id, path);
  orNothing(() => Deno.utimeSync(staged, time, time));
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

/** An editor that had the file open has written to it after it was replaced. */
function wasEditedLate(site: Site, { seen }: Move, index: number): boolean {
  const old = stampAt(oldFileOf(site, index));
  return old !== seen && old?.split(" ")[0] === seen?.split(" ")[0];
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
  const time = lstat(site.staging)?.mtime ?? new Date();
  const moves = writes.map((write, index) => ({
    ...stage(site, write, index, time),
    seen: seen.get(write.path) ?? null,
  }));
  const aboveFiles = moves.filter(({ stamp }) => stamp !== null).flatMap(({ path }) => foldersAbove(path));
  const emptyFolders = pathsOfType(folders, "make").flatMap(withFoldersAbove);
  const newFolders = [...new Set([...aboveFiles, ...emptyFolders])].filter((folder) =>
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
  makeFolders(site.root, emptyFolders);
  for (const respelling of respellings) respell(site.root, respelling);
  setPermissions(site.root, folders);
  return newFolders;
}
