import { join } from "node:path";
import { discard, lstat } from "../files.ts";
import { spellerOf } from "../spelling.ts";
import { type Attributes, attributesOf, isSettled, stampOf } from "../stamp.ts";
import { type Git, nulJoined } from "./git.ts";
import { type Entry, listIndex, readStatus, setEntries, type Status } from "./status.ts";
import type { UnseenReason } from "./unseen.ts";

/** A file that was not read. Its `stamp` changes when it does. */
type Skipped = { reason: UnseenReason; stamp: string };

/** How a work tree differs from the shadow's index at one moment. Paths are relative to the top of the tree. */
export type Snapshot = Status & {
  entries: Map<string, Entry>;
  /** Of the files in `entries`. */
  attributes: Map<string, Attributes>;
  /** The stamps of the files that had been unchanged for long enough that any later write changes the stamp. */
  settled: Map<string, string>;
  /** A folder's path ends in a slash. */
  skipped: Map<string, Skipped>;
};

/** The part of a work tree that is looked at. */
export type Scope = { root: string; pathspec: string[]; draftIndex: string; ignoresCase: boolean };

type Speller = ReturnType<typeof spellerOf>;

type PresentFile = { path: string; info: Deno.FileInfo };

/** What the work tree has at some paths. */
type Survey = { absent: string[]; toStore: PresentFile[]; skipped: Map<string, Skipped> };

const FILE_LIMIT = 32 << 20;
const TOTAL_LIMIT = 256 << 20;
const COUNT_LIMIT = 20_000;

/** More files go into one pack, which is several times quicker than a file for each object. */
const MOST_LOOSE_OBJECTS = 100;
const PACK_SETTINGS = ["-c", "core.bigFileThreshold=0", "-c", "pack.compression=0", "-c", "core.sparseCheckout=false"];

const PLAIN_PATH = /^(?!.*(?:^|\/)\.git\.*(?:\/|$))[\w./@+-]+$/i;

/** Gives what is at a path of the work tree. Git does not look behind a link to a folder, so neither does this. */
export function inspectorOf(root: string): (path: string) => Deno.FileInfo | undefined {
  const realFolders = new Map<string, boolean>([["", true]]);
  const folderOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf("/")));

  function isRealFolder(folder: string): boolean {
    if (!realFolders.has(folder)) {
      realFolders.set(folder, isRealFolder(folderOf(folder)) && lstat(`${root}/${folder}`)?.isDirectory === true);
    }
    return realFolders.get(folder)!;
  }

  return (path) => isRealFolder(folderOf(path)) ? lstat(`${root}/${path}`) : undefined;
}

function canOpen(path: string): boolean {
  try {
    Deno.openSync(path).close();
    return true;
  } catch {
    return false;
  }
}

function findReasonToSkip(root: string, { path, info }: PresentFile, hasRoom: boolean): UnseenReason | undefined {
  if (!info.isSymlink) {
    if (!info.isFile) return "special";
    if (info.size > FILE_LIMIT) return "large";
    const mayAnyoneRead = (attributesOf(info).permissions & 0o444) === 0o444 && Deno.build.os !== "windows";
    if (!mayAnyoneRead && !canOpen(join(root, path))) return "unreadable";
  }
  return hasRoom ? undefined : "too_many";
}

function survey(root: string, paths: Set<string>, spell?: Speller): Survey {
  const absent: string[] = [];
  const present: PresentFile[] = [];
  const skipped = new Map<string, Skipped>();
  const inspect = inspectorOf(root);
  for (const path of paths) {
    const isSpelledOtherwise = spell !== undefined && spell(path) !== path;
    const info = isSpelledOtherwise ? undefined : inspect(path);
    if (path.endsWith("/")) skipped.set(path, { reason: "repository", stamp: "" });
    else if (!info && path.includes("\uFFFD")) skipped.set(path, { reason: "bad_name", stamp: "" });
    else if (!info || info.isDirectory) absent.push(path);
    else present.push({ path, info });
  }

  // The smallest first, so that a folder of data does not crowd out the source.
  present.sort((a, b) => a.info.size - b.info.size);
  const toStore: PresentFile[] = [];
  let totalBytes = 0;
  for (const file of present) {
    const { size, mtime } = file.info;
    const hasRoom = totalBytes + size <= TOTAL_LIMIT && toStore.length < COUNT_LIMIT;
    const reason = findReasonToSkip(root, file, hasRoom);
    if (reason) {
      skipped.set(file.path, { reason, stamp: `${size} ${mtime?.getTime()}` });
    } else {
      toStore.push(file);
      totalBytes += size;
    }
  }
  return { absent, toStore, skipped };
}

/** Stores files as objects of the shadow, and returns their entries. */
export async function storeObjects(git: Git, draftIndex: string, paths: string[]): Promise<Map<string, string>> {
  if (paths.length === 0) return new Map();
  const env = { GIT_INDEX_FILE: draftIndex };
  discard(draftIndex);
  const input = nulJoined(paths);
  const update = ["update-index", "--add", "--remove", "--replace", "-z"];
  if (paths.length <= MOST_LOOSE_OBJECTS) {
    await git.bytes([...update, "--stdin"], { env, input });
  } else {
    // Only `git add` writes one pack in every version. It reads the entries that it finds, whatever id they have.
    const anyId = (await git.text(["hash-object", "--stdin"], { input: "unread" })).trim();
    await setEntries(git, paths.map((path) => [path, `100644 ${anyId}`]), env);
    await git.bytes([...PACK_SETTINGS, "add", "--update"], { env });
  }
  return await listIndex(git, [], env);
}

/** Neither executable nor a link, and with a name that git takes as it is on every system. */
function isPlain({ path, info }: PresentFile): boolean {
  return info.isFile && (attributesOf(info).permissions & 0o111) === 0 && PLAIN_PATH.test(path);
}

/** A few plain files, which is the usual case, take one call of git and not two. */
async function storeFiles(git: Git, draftIndex: string, files: PresentFile[]): Promise<Map<string, string>> {
  const paths = files.map(({ path }) => path);
  const inIndex = (): Promise<Map<string, string>> => storeObjects(git, draftIndex, paths);
  if (files.length === 0 || files.length > MOST_LOOSE_OBJECTS || !files.every(isPlain)) return await inIndex();
  const input = paths.map((path) => `${path}\n`).join("");
  // It fails if a file has gone meanwhile, which the other way takes in its stride.
  const ids = await git.text(["hash-object", "-w", "--no-filters", "--stdin-paths"], { input }).catch(() => undefined);
  if (ids === undefined) return await inIndex();
  return new Map(ids.trim().split("\n").map((id, index) => [paths[index]!, `100644 ${id}`]));
}

/** Git does not see a rename that changes only a letter's case. Such a file is gone under one name, and new under another. */
function addRespelled({ indexed }: Status, tracked: ReadonlyMap<string, string>, spell: Speller): void {
  for (const path of [...tracked.keys(), ...indexed.keys()]) {
    const spelled = spell(path);
    if (spelled === path) continue;
    for (const name of [path, spelled]) {
      if (!indexed.has(name)) indexed.set(name, tracked.get(name) ?? null);
    }
  }
}

/**
 * Stores the files that differ from the index, and those in `morePaths`, as objects of the shadow. A file that has
 * not been touched since an `earlier` snapshot is not read again.
 */
export async function takeSnapshot(
  git: Git,
  scope: Scope,
  morePaths: string[] | Promise<string[]>,
  earlier?: Snapshot,
): Promise<Snapshot> {
  const startedAt = Date.now();
  const [status, extraPaths, tracked] = await Promise.all([
    readStatus(git, scope.pathspec),
    morePaths,
    scope.ignoresCase ? listIndex(git, scope.pathspec) : undefined,
  ]);
  const spell = tracked && spellerOf(scope.root);
  if (spell) addRespelled(status, tracked!, spell);
  const paths = new Set([...status.indexed.keys(), ...extraPaths]);
  const { absent, toStore, skipped } = survey(scope.root, paths, spell);

  const entries = new Map<string, Entry>(absent.map((path) => [path, null]));
  const attributes = new Map<string, Attributes>();
  const settled = new Map<string, string>();
  const toRead: PresentFile[] = [];
  for (const file of toStore) {
    const { path, info } = file;
    const stamp = stampOf(info);
    attributes.set(path, attributesOf(info));
    if (isSettled(info, startedAt)) settled.set(path, stamp);
    if (earlier?.settled.get(path) === stamp) entries.set(path, earlier.entries.get(path) ?? null);
    else toRead.push(file);
  }

  const stored = await storeFiles(git, scope.draftIndex, toRead);
  for (const { path } of toRead) entries.set(path, stored.get(path) ?? null);
  return { ...status, entries, attributes, skipped, settled };
}
