// Real, empty folders in the place of closed paths that do not exist.
//
// Left to itself, each sandbox makes a stand-in for every command and removes it afterwards. Git then commits the
// stand-in, and two sandboxes in one folder remove each other's. So they are made once, shared by all the project's
// sandboxes, and removed by the last one to end, or after a crash by the next `cf`.
import { dirname, join, resolve } from "node:path";
import type { Store } from "../store/layout.ts";
import { discard, discardEmpty, lstat, orNothing, readText } from "../system/files.ts";
import { asObject, asText, parseJson } from "../system/json.ts";
import { isHeld, lockShared, waitForLock } from "../system/lock.ts";
import { isInside, relativeTo } from "../system/paths.ts";
import { every } from "../system/process/timers.ts";

/**
 * A line of the list. A `temporary` folder is removed with its contents. The inode tells ours from a later one, and is
 * null for a folder that is about to be made.
 */
type ListedPath = { path: string; inode: unknown; temporary: boolean };

const LOCK_WAIT_MS = 60_000;
const CONTESTED_POLL_MS = 10;

/** Claude's file tools keep their drafts in a folder of this name. */
const CLAUDE_DRAFTS = ".cc-writes";

/** Lists what was made, so that any later process can remove it. */
const listFile = (store: Store): string => join(store.history, "placeholders.jsonl");

/** Every running sandbox holds this lock shared, so whoever gets it exclusively knows that there is none. */
const sandboxesLock = (store: Store): string => join(store.history, "sandboxes.lock");

/** The same as `sandboxesLock`, for the sandboxes that have a contested file. */
const rivalsLock = (store: Store): string => join(store.history, "rivals.lock");

async function withPlaceholderLock<T>(store: Store, change: () => T): Promise<T> {
  const path = join(store.history, "placeholders.lock");
  using lock = await waitForLock(path, LOCK_WAIT_MS);
  if (!lock) throw new Error(`another process has held ${path} for a minute`);
  return change();
}

const anySandboxRuns = (store: Store): boolean => isHeld(sandboxesLock(store));

function addToList(store: Store, path: string, { temporary }: { temporary: boolean }): void {
  // A path in the project is given from there, since the project may be renamed before it is cleared up.
  const { projectRoot } = store;
  const stored = isInside(projectRoot, path) ? relativeTo(projectRoot, path) : path;
  const listed: ListedPath = { path: stored, inode: lstat(path)?.ino ?? null, temporary };
  Deno.writeTextFileSync(listFile(store), `${JSON.stringify(listed)}\n`, { append: true });
}

function readList(store: Store): ListedPath[] {
  const lines = (readText(listFile(store)) ?? "").split("\n");
  return lines.map((line) => {
    const { path, inode, temporary } = asObject(parseJson(line));
    return { path: asText(path) && resolve(store.projectRoot, asText(path)), inode, temporary: temporary === true };
  });
}

function makeFolder(store: Store, path: string, { temporary }: { temporary: boolean }): void {
  // It is listed first too, so that a kill or a full disk cannot leave a folder that no list has.
  addToList(store, path, { temporary });
  Deno.mkdirSync(path, { mode: temporary ? 0o700 : 0o777 });
  addToList(store, path, { temporary });
}

/**
 * Keeps an empty file at `path` until the result is disposed of. It polls, because another sandbox's own stand-in may
 * be there now and go at any moment.
 */
function keepFile(store: Store, path: string): Disposable {
  function make(): void {
    if (lstat(path)) return;
    Deno.openSync(path, { write: true, createNew: true }).close();
    addToList(store, path, { temporary: false });
  }
  orNothing(make);
  return every(CONTESTED_POLL_MS, () => orNothing(make));
}

function makeIfMissing(store: Store, path: string): void {
  if (lstat(path)) return;
  makeIfMissing(store, dirname(path));
  // Where we cannot make the folder, a sandboxed command cannot either.
  orNothing(() => makeFolder(store, path, { temporary: false }));
}

function isStillOurs({ path, inode }: ListedPath): boolean {
  return typeof inode === "number" && lstat(path)?.ino === inode;
}

function removeListed(store: Store): void {
  const listed = readList(store);
  const ours = listed.filter(isStillOurs);
  const confirmed = new Set(listed.filter(({ inode }) => inode !== null).map(({ path }) => path));
  const unconfirmed = listed.map(({ path }) => path).filter((path) => !confirmed.has(path));
  discardEmpty(unconfirmed.filter((path) => isInside(store.projectRoot, path) && lstat(path)?.isDirectory));
  for (const { path, temporary } of ours) {
    if (temporary) discard(path);
    else discardEmpty([join(path, CLAUDE_DRAFTS)]);
  }
  discardEmpty(ours.map(({ path }) => path));
  discard(listFile(store));
}

export type Wanted = {
  placeholders: string[];
  /** New folders for this sandbox alone. */
  temporary?: string[];
  /** A file that is in the user's way, and so gets a placeholder only while two sandboxes would race on it. */
  contested?: string;
  /** Empty files that the sandbox itself may leave when it is stopped. */
  leftovers?: string[];
  /** Work that is safe only while no sandbox runs. It is left undone otherwise. */
  whenAlone?(): void;
  /** The folders stay for a sandbox that is about to follow. `removePlaceholders` must be called in case none does. */
  isFollowed?: boolean;
};

/** Makes the folders, and keeps them in place until the result is disposed of. */
export async function holdPlaceholders(store: Store, wanted: Wanted): Promise<AsyncDisposable> {
  const { placeholders, temporary = [], leftovers = [], contested } = wanted;
  await using held = new AsyncDisposableStack();
  if (!wanted.isFollowed) held.defer(() => removePlaceholders(store, leftovers));
  // No other sandbox has a mount in this one's copy, so these need not wait until all have ended.
  held.defer(() => discardEmpty(leftovers.filter((path) => !isInside(store.projectRoot, path))));
  await withPlaceholderLock(store, () => {
    if (!anySandboxRuns(store)) wanted.whenAlone?.();
    held.use(lockShared(sandboxesLock(store)));
    for (const path of placeholders) makeIfMissing(store, path);
    for (const path of temporary) {
      makeFolder(store, path, { temporary: true });
      held.defer(() => discard(path));
    }
    if (contested === undefined) return;
    if (isHeld(rivalsLock(store))) held.use(keepFile(store, contested));
    held.use(lockShared(rivalsLock(store)));
  });
  return held.move();
}

/**
 * Removes the placeholders, unless a running sandbox may have mounts on them. It never throws, because a failed
 * clean-up must not hide a session's result.
 */
export async function removePlaceholders(store: Store, leftovers: string[] = []): Promise<void> {
  if (leftovers.length === 0 && !lstat(listFile(store))) return;
  await withPlaceholderLock(store, () => {
    if (anySandboxRuns(store)) return;
    discardEmpty(leftovers);
    removeListed(store);
  }).catch(() => {});
}
