// Real, empty folders in the place of closed paths that do not exist.
//
// Left to itself, each sandbox makes a stand-in for every command and removes it afterwards. Git then commits the
// stand-in, and two sandboxes in one folder remove each other's. So they are made once, shared by all the project's
// sandboxes, and removed by the last one to end, or after a crash by the next `cf`.
import { dirname, join } from "node:path";
import type { Store } from "../store/layout.ts";
import { discard, discardEmpty, lstat, orNothing, readText } from "../system/files.ts";
import { asObject, asText, parseJson } from "../system/json.ts";
import { tryLock, waitForLock } from "../system/lock.ts";

/** `temporary` is a folder that goes with all that is in it. The inode tells our folder from a later one. */
type Made = { path: string; inode: unknown; temporary: boolean };

const listFile = (store: Store): string => join(store.history, "placeholders.jsonl");

/** Every running sandbox holds this lock shared, so whoever gets it exclusively knows that there is none. */
const usersFile = (store: Store): string => join(store.history, "sandboxes.lock");

async function withPlaceholderLock<T>(store: Store, change: () => T): Promise<T> {
  const path = join(store.history, "placeholders.lock");
  using lock = await waitForLock(path, 60_000);
  if (!lock) throw new Error(`another process has held ${path} for a minute`);
  return change();
}

/** The same for the sandboxes that have a contested file. */
const rivalsFile = (store: Store): string => join(store.history, "rivals.lock");

function isUnheld(lockFile: string): boolean {
  using lock = tryLock(lockFile);
  return lock !== undefined;
}

const noSandboxRuns = (store: Store): boolean => isUnheld(usersFile(store));

function share(lockFile: string): Deno.FsFile {
  const file = Deno.openSync(lockFile, { write: true, create: true });
  file.lockSync(false);
  return file;
}

function addToList(store: Store, path: string, temporary: boolean): void {
  const made: Made = { path, inode: lstat(path)?.ino, temporary };
  Deno.writeTextFileSync(listFile(store), `${JSON.stringify(made)}\n`, { append: true });
}

function makeFolder(store: Store, path: string, temporary: boolean): void {
  Deno.mkdirSync(path, { mode: temporary ? 0o700 : 0o777 });
  addToList(store, path, temporary);
}

/** The rival's own stand-in may be there now, and go at any moment. So this keeps looking until it is disposed of. */
function keepFile(store: Store, path: string): Disposable {
  function make(): void {
    if (lstat(path)) return;
    Deno.openSync(path, { write: true, createNew: true }).close();
    addToList(store, path, false);
  }
  orNothing(make);
  const timer = setInterval(() => orNothing(make), 10);
  return { [Symbol.dispose]: () => clearInterval(timer) };
}

function makeIfMissing(store: Store, path: string): void {
  if (lstat(path)) return;
  makeIfMissing(store, dirname(path));
  // Where we cannot make the folder, a sandboxed command cannot either.
  orNothing(() => makeFolder(store, path, false));
}

function removeAll(store: Store): void {
  const ours = (readText(listFile(store)) ?? "").split("\n")
    .map((line) => asObject(parseJson(line)))
    .map(({ path, inode, temporary }) => ({ path: asText(path), inode, temporary: temporary === true }))
    .filter(({ path, inode }) => typeof inode === "number" && lstat(path)?.ino === inode);
  for (const { path, temporary } of ours) {
    if (temporary) discard(path);
    // Claude's file tools keep their drafts in this folder.
    else discardEmpty([join(path, ".cc-writes")]);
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
};

/** Makes the folders, and keeps them in place until the result is disposed of. */
export async function holdPlaceholders(store: Store, wanted: Wanted): Promise<AsyncDisposable> {
  const { placeholders, temporary = [], leftovers = [], contested } = wanted;
  await using held = new AsyncDisposableStack();
  held.defer(() => removePlaceholders(store, leftovers));
  await withPlaceholderLock(store, () => {
    if (noSandboxRuns(store)) wanted.whenAlone?.();
    held.use(share(usersFile(store)));
    for (const path of placeholders) makeIfMissing(store, path);
    for (const path of temporary) {
      makeFolder(store, path, true);
      held.defer(() => discard(path));
    }
    if (contested === undefined) return;
    if (!isUnheld(rivalsFile(store))) held.use(keepFile(store, contested));
    held.use(share(rivalsFile(store)));
  });
  return held.move();
}

/** Removes the placeholders, unless a sandbox still stands on them. A clean-up must not hide a result, so it never throws. */
export async function removePlaceholders(store: Store, leftovers: string[] = []): Promise<void> {
  if (leftovers.length === 0 && !lstat(listFile(store))) return;
  await withPlaceholderLock(store, () => {
    if (!noSandboxRuns(store)) return;
    discardEmpty(leftovers);
    removeAll(store);
  }).catch(() => {});
}
