// Working out an undo. Nothing is changed here.
import type { Target } from "../../changes/apply.ts";
import { type ChangeSet, neededObjects, pathOfDelta, pathsIn, reverse } from "../../changes/change_set.ts";
import { withContentsFromPatch } from "../../changes/from_patch.ts";
import type { Mergeable } from "../../changes/merge_plan.ts";
import { describeDelta } from "../../changes/record.ts";
import { planGitRevert } from "../../changes/revert_git.ts";
import { pathBeside } from "../../changes/write/settle.ts";
import { type ChangedFile, pathsOf } from "../../core/changes.ts";
import { listUnwritten, type SessionState } from "../../core/journal.ts";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import type { Undo } from "../../core/reports.ts";
import { type DiagnosticError, refusal } from "../../input/diagnostics.ts";
import { loadChanges, type LoadedChanges } from "../../store/change_sets.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded, readSessionOf, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { findUnnotedUndos, readChangesFromPatches } from "../../store/legacy/patches.ts";
import { NOTHING_CHANGED, type OpenProject } from "../../store/project_target.ts";
import { concat, lstat } from "../../system/files.ts";
import { readObjects } from "../../system/git/objects.ts";
import type { EntryPair } from "../../system/git/status.ts";
import { listSome } from "../../system/text.ts";
import type { SessionDiff } from "../diff.ts";
import { loadClaimsOfOthers, refuseIfIrreversible, refuseIfShared, refuseIfUnlanded } from "./guards.ts";

/** With `if_alone`, unreported changes are taken when no reported one is left to revert. */
export type UnreportedChoice = "take" | "leave" | "if_alone";

export type UndoPlan = {
  undo: Undo;
  session: StoredState;
  /** The files that have no stored version to merge with. */
  unstored: string[];
  reversed: Mergeable;
  createdFolders: string[];
  indexEntries: EntryPair[];
};

export function findUndone(store: Store, session: StoredState): SessionState["undone"] {
  return session.undone ?? findUnnotedUndos(store, session);
}

/** The newest apply before this one that changed files and has not been undone. */
function findEarlierToUndo(store: Store, id: string | null): HistoryRecord | undefined {
  let isEarlier = false;
  for (const record of newestFirst(store)) {
    if (isEarlier && record.kind === "apply" && !isUnlanded(store, record)) {
      const session = readSessionOf(store, record);
      const hasPatch = lstat(session.files.path("patch")) ?? lstat(session.files.path("unreportedPatch"));
      if (hasPatch && !findUndone(store, session)) return record;
    }
    if (record.session_id === id) isEarlier = true;
  }
  return undefined;
}

export function nothingToUndo(
  store: Store,
  { record, left, areLeftReversible, kept, untracked, git }: Undo,
  undone: SessionState["undone"],
): DiagnosticError {
  const advice: string[] = [];
  if (left.length > 0) {
    const remedy = areLeftReversible ? `"cf undo ${record.session_id} --unreported" reverts` : "Only you can revert";
    advice.push(`${remedy} ${listSome(left)}.`);
  }
  if (kept.length > 0) advice.push(`These may be the only copies of your data, and stay: ${listSome(kept)}.`);
  if (untracked.length > 0) advice.push(`These were not tracked: ${listSome(untracked.map(({ path }) => path))}.`);
  if (git.head.type === "moved") advice.push(`It moved HEAD. To take that back: ${git.head.change.command}`);
  const earlier = (undone || advice.length === 0) && findEarlierToUndo(store, record.session_id);
  if (earlier) advice.push(`"cf undo ${earlier.session_id}" undoes the session before it (${jobName(earlier)}).`);

  const predicate = undone ? `was already undone${undone.by ? `, in ${undone.by}` : ""}` : "has no changes to undo";
  return refusal(`session ${record.session_id} ${predicate}`, advice.join("\n") || NOTHING_CHANGED);
}

/**
 * A file that may be an only copy stays. If it has replaced one that git does not have, that would be lost instead. So
 * the session counts as having deleted that one from a path beside it.
 */
async function findReplacedByOnlyCopies(
  { git }: Target,
  { id }: StoredState,
  stored: LoadedChanges,
): Promise<ChangeSet> {
  const onlyCopies = stored.files.filter((delta) => stored.only_copies.includes(pathOfDelta(delta)));
  const replaced = onlyCopies.flatMap(({ before }) => before && stored.contents.has(before.id) ? before : []);
  const inGit = await readObjects(git, replaced.map((version) => version.id));
  return replaced.filter((version) => !inGit.has(version.id)).map((version) => (
    { before: { ...version, path: pathBeside(version.path, id) }, after: null }
  ));
}

export const isEmptyUndo = ({ reversed, indexEntries }: UndoPlan): boolean =>
  reversed.files.length + indexEntries.length === 0;

/**
 * Throws a refusal unless all that it would revert can be, later edits aside. The sessions that are undone `together`
 * need not be told apart.
 */
export async function planUndo(
  store: Store,
  project: OpenProject,
  diff: SessionDiff,
  choice: UnreportedChoice,
  together: ReadonlySet<string> = new Set(),
): Promise<UndoPlan> {
  const { record, session, changes, patches } = diff;
  const { target } = project;
  refuseIfUnlanded(store, record);
  const undone = findUndone(store, session);
  const claims = loadClaimsOfOthers(store, session, changes.overlapped.filter((id) => !together.has(id)));
  const stored = loadChanges(store, session, session.departures) ?? readChangesFromPatches(store, record, changes);
  const replaced = undone ? [] : await findReplacedByOnlyCopies(target, session, stored);
  const deltas = new Map(stored.files.map((delta) => [pathOfDelta(delta), delta]));

  // Work that has landed may have changes that no patch shows.
  const inPatches = new Set([...changes.files, ...changes.unreported].map(({ path }) => path));
  const unpatched = stored.files.filter((delta) => !inPatches.has(pathOfDelta(delta)));
  const closed = new Set([...undone?.paths ?? [], ...stored.only_copies, ...listUnwritten(session)]);
  const isOpen = ({ path }: ChangedFile): boolean => !closed.has(path);
  const isOthers = (path: string): boolean => claims.some((claim) => claim.covers({ path }));
  const reported = [...changes.files, ...unpatched.map(describeDelta)].filter(isOpen);
  const unreported = changes.unreported.filter((file) => isOpen(file) && !pathsOf(file).some(isOthers));
  const shared = changes.unreported.filter((file) => isOpen(file) && pathsOf(file).some(isOthers));
  const takesUnreported = choice === "take" || choice === "if_alone" && reported.length === 0;
  const files = takesUnreported ? [...reported, ...unreported] : reported;
  refuseIfShared(reported, claims);
  refuseIfIrreversible(
    files.map((file) => deltas.has(file.path) ? file : { irreversible: "it was not stored", ...file }),
  );

  // The index is put back by the first undo. What is staged after that is the user's doing.
  const repository = { folder: store.projectRoot, git: project.git, shadow: target.git };
  const git = await planGitRevert(repository, changes.git, undone ? [] : stored.staged, isOthers);
  const untracked = changes.untracked.filter(({ path }) => !deltas.has(path));
  const undo: Undo = {
    record,
    files,
    takesUnreported,
    left: (takesUnreported ? shared : unreported).map(({ path }) => path),
    areLeftReversible: !takesUnreported &&
      unreported.every(({ path, irreversible }) => !irreversible && deltas.has(path)),
    kept: stored.only_copies,
    beside: pathsIn(replaced),
    untracked: [...untracked, ...changes.outside.map((path) => ({ path, why: "outside the workspace" }))],
    git: git.report,
  };

  const work = [...files.map(({ path }) => deltas.get(path)!), ...replaced];
  const contents = await withContentsFromPatch(
    target,
    work,
    stored.contents,
    concat([patches.reported, patches.unreported]),
  );
  const reversed = { files: reverse(work), contents, made_by_checks: stored.made_by_checks, isUndo: true };
  const unstored = work.filter((delta) => neededObjects(delta).some((id) => !contents.has(id))).map(pathOfDelta);
  const createdFolders = session.createdFolders ?? stored.created_folders;
  return { undo, session, unstored, reversed, createdFolders, indexEntries: git.toRestore };
}
