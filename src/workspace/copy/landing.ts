// Putting files into the project: all of them or none, even if the disk fills up or the process is killed.
//
// Every new file is first written in full to a folder of our own. A journal then lists them, and they change places
// with the old ones by renaming. The session's `landing.json` is the one write that makes it count. Until then,
// whoever finds the journal puts the old files back.
import { join } from "node:path";
import { loadLanding, saveLanding } from "../../store/landing.ts";
import type { Store } from "../../store/layout.ts";
import { SessionFiles } from "../../store/session_files.ts";
import { messageOf } from "../../system/errors.ts";
import {
  discard,
  discardEmpty,
  lstat,
  makePrivateFolder,
  orNothing,
  readText,
  replaceFile,
} from "../../system/files.ts";
import { findRepository } from "../../system/git/repository.ts";
import { withFoldersAbove } from "../../system/git/unseen.ts";
import { attributesOf } from "../../system/git/versions.ts";
import { parseJson } from "../../system/json.ts";
import { tryLock, waitForLock } from "../../system/lock.ts";
import { relativeTo } from "../../system/paths.ts";
import { copyEntry } from "../../system/trees.ts";
import { giveTo, makeFoldersAbove, removeEmptyTree, writeState } from "../../changes/file_state.ts";
import type { Placement } from "./landing_plan.ts";

/** `stamp` tells the new file from any other that is found at its path. A removal has none. */
type Move = { path: string; stamp: string | null };

/** The paths are relative to the top of the work tree. `inode` is that of the folder which the journal lies in. */
type Journal = { inode: number | null; session: string; moves: Move[]; newFolders: string[] };

export type LandingResult = { type: "landed" } | { type: "failed"; message: string };

const lockOf = (store: Store): string => join(store.history, "landing.lock");
const journalOf = (store: Store): string => join(store.landing, "journal.json");
const newFileOf = (index: number): string => `new.${index}`;
const oldFileOf = (store: Store, index: number): string => join(store.landing, `old.${index}`);
const rootOf = ({ projectRoot }: Store): string => findRepository(projectRoot)?.root ?? projectRoot;

/** Renaming a file leaves all of this as it is. */
function stampAt(path: string): string | null {
  const info = lstat(path);
  return info && !info.isDirectory ? `${info.ino} ${info.size} ${info.mtime?.getTime()}` : null;
}

/** A file keeps its owner, and a new one gets that of the nearest folder. */
function ownerAt(root: string, path: string): { uid: number | null; gid: number | null } {
  const places = [root, ...withFoldersAbove(path).map((above) => join(root, above))];
  const { uid, gid } = attributesOf(places.map(lstat).findLast((info) => info !== undefined)!);
  return { uid, gid };
}

function stage(store: Store, root: string, { path, state }: Placement, index: number): Move {
  if (state.type === "absent") return { path, stamp: null };
  const staged = join(store.landing, newFileOf(index));
  if (state.type === "copy_of") copyEntry(state.source, staged);
  else writeState(store.landing, { path: newFileOf(index), state });
  if (lstat(staged)?.isFile) giveTo(staged, ownerAt(root, path));
  return { path, stamp: stampAt(staged) };
}

function carryOut(store: Store, root: string, { path, stamp }: Move, index: number): void {
  const target = join(root, path);
  const present = lstat(target);
  if (present && !present.isDirectory) Deno.renameSync(target, oldFileOf(store, index));
  if (stamp === null) return;
  if (present?.isDirectory) removeEmptyTree(target);
  makeFoldersAbove(root, path);
  Deno.renameSync(join(store.landing, newFileOf(index)), target);
}

/** A file that somebody has edited since is theirs, and stays. The one that it replaced is put beside it. */
function rollBack(store: Store, { moves, newFolders, session }: Journal): void {
  const root = rootOf(store);
  for (const { path, stamp } of moves) {
    if (stamp !== null && stampAt(join(root, path)) === stamp) Deno.removeSync(join(root, path));
  }
  discardEmpty(newFolders.map((folder) => join(root, folder)).filter((path) => lstat(path)?.isDirectory));
  for (const [index, { path }] of moves.entries()) {
    if (!lstat(oldFileOf(store, index))) continue;
    const target = join(root, path);
    makeFoldersAbove(root, path);
    Deno.renameSync(oldFileOf(store, index), lstat(target) ? `${target}.before-${session}` : target);
  }
}

/** Like git, it leaves no folder that only its removals have emptied. */
function removeEmptiedFolders(store: Store, { moves }: Journal): void {
  const root = rootOf(store);
  const removed = moves.filter(({ stamp }) => stamp === null);
  const folders = removed.flatMap(({ path }) => withFoldersAbove(path).slice(0, -1)).map((path) => join(root, path));
  discardEmpty([...new Set(folders)].filter((path) => lstat(path)?.isDirectory));
}

/** Leaves the landing that was under way finished or not begun. Needs the lock. */
function settle(store: Store): void {
  const staging = lstat(store.landing);
  if (!staging) return;
  const journal = parseJson(readText(journalOf(store))) as Journal | undefined;
  // A journal that came with a clone could name any file.
  if (staging.isDirectory && journal?.inode === staging.ino) {
    const folder = store.findSessionFolder(journal.session);
    const hasLanded = folder !== undefined && loadLanding(new SessionFiles(folder))?.state === "landed";
    if (hasLanded) removeEmptiedFolders(store, journal);
    else rollBack(store, journal);
  }
  discard(journalOf(store));
  discard(store.landing);
}

/** Settles a landing whose process has died. One that is still running holds the lock. */
export function recoverLanding(store: Store): void {
  if (!lstat(store.landing)) return;
  using lock = tryLock(lockOf(store));
  if (lock) settle(store);
}

/** One landing at a time. The wait has no limit of its own, since the one before may be running its checks. */
export async function lockLanding(store: Store, signal: AbortSignal): Promise<Disposable | undefined> {
  const lock = await waitForLock(lockOf(store), Infinity, signal);
  if (!lock) return undefined;
  using held = new DisposableStack();
  held.use(lock);
  settle(store);
  return held.move();
}

/** Needs the lock. `files` are those of the session whose work it is. */
export function land(store: Store, session: string, files: SessionFiles, placements: Placement[]): LandingResult {
  const root = rootOf(store);
  // A file may take the place of a folder whose files go.
  const ordered = placements.toSorted((a, b) => Number(b.state.type === "absent") - Number(a.state.type === "absent"));
  try {
    makePrivateFolder(store.landing);
    const moves = ordered.map((placement, index) => stage(store, root, placement, index));
    const folders = moves.filter(({ stamp }) => stamp !== null).flatMap(({ path }) =>
      withFoldersAbove(path).slice(0, -1)
    );
    const newFolders = [...new Set(folders)].filter((folder) => !lstat(join(root, folder))?.isDirectory);
    const journal: Journal = { inode: lstat(store.landing)!.ino, session, moves, newFolders };
    replaceFile(journalOf(store), JSON.stringify(journal));

    for (const [index, move] of moves.entries()) carryOut(store, root, move, index);
    const inProject = newFolders.map((folder) => relativeTo(store.projectRoot, join(root, folder)));
    saveLanding(files, "landed", { created_folders: inProject.filter((folder) => !folder.startsWith("..")) });
    return { type: "landed" };
  } catch (error) {
    return { type: "failed", message: messageOf(error) };
  } finally {
    // What cannot be put back now stays in the journal for the next command.
    orNothing(() => settle(store));
  }
}
