// Whether the changes of a session are still in the project, or have all gone with a checkout, a stash or a branch.
import { type FileDelta, isOfFolder, isOfSubmodule, pathOfDelta } from "../changes/change_set.ts";
import { bytesOfContent, type Content, type Contents, SHA256_DIGITS, sizeOfContent } from "../changes/contents.ts";
import { holds, readState } from "../changes/file_state.ts";
import { withoutLines } from "../changes/lock/lines.ts";
import { fromTop, type Tree, treeOf } from "../changes/tree.ts";
import { loadChanges, type StoredChanges } from "../store/change_sets.ts";
import { readSessionById, type StoredState } from "../store/journal.ts";
import type { Store } from "../store/layout.ts";
import { openProjectTarget } from "../store/project_target.ts";
import { findRepository } from "../system/git/repository.ts";
import { readStatus } from "../system/git/status.ts";
import { isCovered } from "../system/git/unseen.ts";

/** What the file alone tells. An `unclear` one has been replaced, but not by its earlier version. */
type Finding = "present" | "gone" | "unclear";

const LARGEST_COMPARED_BYTES = 32 << 20;

/** How often each line occurs. Spaces do not count, since a formatter takes nothing back. */
export function countLines(content: Content | undefined): Map<string, number> | undefined {
  if (!content || sizeOfContent(content) > LARGEST_COMPARED_BYTES) return undefined;
  const counts = new Map<string, number>();
  for (const line of new TextDecoder().decode(bytesOfContent(content)).split("\n")) {
    const words = line.replace(/\s+/g, "");
    if (words) counts.set(words, (counts.get(words) ?? 0) + 1);
  }
  return counts;
}

/** For a file that has been edited since: any line that the session added or removed shows that its change is there. */
function compareLines({ before: from, after: to }: FileDelta, contents: Contents, present: Content): Finding {
  const before = from ? countLines(contents.get(from.id)) : new Map<string, number>();
  const after = countLines(contents.get(to!.id));
  const now = countLines(present);
  if (!before || !after || !now) return "unclear";
  const hasMore = (one: Map<string, number>, other: Map<string, number>) => (line: string): boolean =>
    (one.get(line) ?? 0) > (other.get(line) ?? 0);
  const added = [...after.keys()].filter(hasMore(after, before));
  const removed = [...before.keys()].filter(hasMore(before, after));
  const isAnyStillRemoved = removed.some(hasMore(before, now));
  if (added.length === 0) return removed.length === 0 || isAnyStillRemoved ? "present" : "gone";
  if (added.some(hasMore(now, before))) return "present";
  return from && !isAnyStillRemoved ? "gone" : "unclear";
}

function examine(tree: Tree, delta: FileDelta, contents: Contents): Finding {
  const { before, after } = delta;
  const hashing = { sha256: (after ?? before)!.id.length === SHA256_DIGITS };
  const state = readState(tree.root, fromTop(tree, pathOfDelta(delta)), hashing);
  if (state.type !== "file") return after === null || state.type === "other" ? "present" : "gone";
  if (after === null) return "gone";
  if (before && before.path !== after.path) return "present";
  if (before?.id === after.id) {
    const hasPermissions = before.mode !== after.mode ||
      state.attributes.permissions !== before.attributes?.permissions;
    return state.mode === after.mode && hasPermissions ? "present" : "gone";
  }
  if (holds(state, after)) return "present";
  return before && holds(state, before) ? "gone" : compareLines(delta, contents, state.content);
}

/** Whether git has each of the files as it is now. Then it was checked out, and not edited by hand. */
async function areAllAsInGit(store: Store, tree: Tree, paths: string[]): Promise<boolean> {
  using project = await openProjectTarget(store, "a look at the changes");
  const pathspec = paths.length > 100 ? ["."] : paths.map((path) => `:(literal)${fromTop(tree, path)}`);
  const { indexed, ignored } = await readStatus(project.target.git, pathspec);
  return !paths.map((path) => fromTop(tree, path)).some((path) => indexed.has(path) || isCovered(ignored, path));
}

function listWork({ files, made_by_checks }: StoredChanges): FileDelta[] {
  const byChecks = new Set(made_by_checks);
  // A checkout or a stash leaves an empty folder and a submodule's HEAD as they are.
  return withoutLines(files).filter((delta) =>
    !isOfFolder(delta) && !isOfSubmodule(delta) && !byChecks.has(pathOfDelta(delta))
  );
}

async function areAllTakenBack(store: Store, tree: Tree, work: FileDelta[], contents: Contents): Promise<boolean> {
  const unclear: string[] = [];
  for (const delta of work) {
    const finding = examine(tree, delta, contents);
    if (finding === "present") return false;
    if (finding === "unclear") unclear.push(pathOfDelta(delta));
  }
  return unclear.length === 0 || await areAllAsInGit(store, tree, unclear).catch(() => false);
}

/** Whether anything that a session has changed may still be there, reported or not. Its work must not be held. */
export async function isAnyChangeLeft(store: Store, session: StoredState): Promise<boolean> {
  const record = session.files.changes();
  // An agent that was cut off has no step of its own.
  const hasBegun = session.steps.some(({ type }) => type === "ready" || type === "author");
  if (!record || !hasBegun || (session.opened.copy && session.landing === null)) return false;
  if (record.not_compared !== null || (record.untracked.length > 0 && !session.undone)) return true;
  const stored = loadChanges(store, session);
  const repository = findRepository(store.projectRoot);
  if (!stored || !repository) return record.files.length + record.unreported.length > 0;
  // An undo takes all that was reported, so what those files hold now is someone else's.
  const unreported = new Set(record.unreported.map(({ path }) => path));
  const work = listWork(stored).filter((delta) => !session.undone || unreported.has(pathOfDelta(delta)));
  return !await areAllTakenBack(store, treeOf(repository, store.projectRoot), work, stored.contents);
}

/**
 * The session whose changes a success stands for, and whether they have all been taken back. That is itself or, if it
 * changed no file, the one that it rests on. Nothing if there are no changes to go by.
 */
export async function findWorkOf(
  store: Store,
  session: StoredState | undefined,
): Promise<{ id: string; isTakenBack: boolean } | undefined> {
  const state = session?.restsOn ? readSessionById(store, session.restsOn) : session;
  const stored = state && loadChanges(store, state);
  const work = stored ? listWork(stored) : [];
  const repository = work.length > 0 ? findRepository(store.projectRoot) : undefined;
  if (!state || !stored || !repository) return undefined;

  // What the agent did not report may be the user's, and is then no sign that the task is still done.
  const unreported = new Set(state.files.changes()?.unreported.map(({ path }) => path));
  const reported = work.filter((delta) => !unreported.has(pathOfDelta(delta)));
  const tree = treeOf(repository, store.projectRoot);
  const isTakenBack = await areAllTakenBack(store, tree, reported.length > 0 ? reported : work, stored.contents);
  return { id: state.id, isTakenBack };
}
