// Working out an undo. Nothing is changed here.
import { type ChangedFile, pathsOf } from "../../core/changes.ts";
import { jobName } from "../../core/record.ts";
import type { Undo } from "../../core/reports.ts";
import { type DiagnosticError, refusal } from "../../input/diagnostics.ts";
import type { Project } from "../../jobs/project.ts";
import { loadLanding } from "../../store/landing.ts";
import { SessionFiles } from "../../store/session_files.ts";
import type { EntryPair } from "../../system/git/compare.ts";
import { listSome } from "../../system/text.ts";
import type { Write } from "../../changes/file_state.ts";
import { planRevert, type RevertTarget } from "../../changes/revert.ts";
import { planGitRevert } from "../../changes/revert_git.ts";
import type { SessionDiff } from "../diff.ts";
import {
  conflictError,
  loadClaimsOfOthers,
  NOTHING_CHANGED,
  refuseIfIrreversible,
  refuseIfShared,
  refuseIfUnlanded,
} from "./guards.ts";
import { findEarlierToUndo, readProgress, type UndoProgress } from "./progress.ts";
import { loadContents, loadStoredChanges } from "./stored.ts";

/** With `if_alone`, unreported changes are taken when no reported one is left to revert. */
export type UnreportedChoice = "take" | "leave" | "if_alone";

export type UndoPlan = {
  undo: Undo;
  writes: Write[];
  createdFolders: string[];
  indexEntries: EntryPair[];
  /** All the paths of the session that will have been reverted, by earlier undos too. */
  revertedPaths: string[];
};

function adviceOnNothingToUndo({ store }: Project, undo: Undo, progress: UndoProgress): string {
  const { record, left, kept, untracked, git } = undo;
  const advice: string[] = [];
  if (left.length > 0) advice.push(`"cf undo ${record.session_id} --unreported" reverts ${listSome(left)}.`);
  if (kept.length > 0) advice.push(`These may be the only copies of your data, and stay: ${listSome(kept)}.`);
  if (untracked.length > 0) advice.push(`These were not tracked: ${listSome(untracked.map(({ path }) => path))}.`);
  if (git.head.type === "moved") advice.push(`It moved HEAD. To take that back: ${git.head.change.command}`);
  const earlier = progress.hasBegun ? findEarlierToUndo(store, record) : undefined;
  if (earlier) advice.push(`"cf undo ${earlier.session_id}" undoes the session before it (${jobName(earlier)}).`);
  return advice.join("\n") || NOTHING_CHANGED;
}

function nothingToUndo(project: Project, undo: Undo, progress: UndoProgress): DiagnosticError {
  const where = progress.by ? `, in ${progress.by}` : "";
  const predicate = progress.hasBegun ? `was already undone${where}` : "has no changes to undo";
  return refusal(`session ${undo.record.session_id} ${predicate}`, adviceOnNothingToUndo(project, undo, progress));
}

/** Throws a refusal unless there is something to revert and all of it can be. */
export async function planUndo(
  project: Project,
  target: RevertTarget,
  diff: SessionDiff,
  choice: UnreportedChoice,
): Promise<UndoPlan> {
  const { record, changes } = diff;
  refuseIfUnlanded(project.store, record);
  const sessionFiles = SessionFiles.of(project.store, record);
  const progress = readProgress(project.store, record, changes);
  const claims = loadClaimsOfOthers(project.store, sessionFiles, changes);
  const stored = loadStoredChanges(project.root, sessionFiles, diff);

  const onlyCopies = new Set(stored.only_copies);
  const isOpen = ({ path }: ChangedFile): boolean => !progress.paths.has(path) && !onlyCopies.has(path);
  const isOthers = (path: string): boolean => claims.some((claim) => claim.covers({ path }));
  const reported = changes.files.filter(isOpen);
  const unreported = changes.unreported.filter((file) => isOpen(file) && !pathsOf(file).some(isOthers));
  const takesUnreported = choice === "take" || choice === "if_alone" && reported.length === 0;
  const files = takesUnreported ? [...reported, ...unreported] : reported;
  refuseIfShared(reported, claims);
  refuseIfIrreversible(files);

  // The index is put back by the first undo. What is staged after that is the user's doing.
  const git = await planGitRevert(target, changes.git, progress.hasBegun ? [] : stored.staged, isOthers);
  const undo: Undo = {
    record,
    files,
    takesUnreported,
    left: takesUnreported ? [] : unreported.map(({ path }) => path),
    kept: stored.only_copies,
    untracked: [...changes.untracked, ...changes.outside.map((path) => ({ path, why: "outside the workspace" }))],
    git: git.report,
  };
  if (files.length === 0 && git.toRestore.length === 0) throw nothingToUndo(project, undo, progress);

  const parts = files.map(({ path }) => stored.byPath.get(path)!);
  const merge = await planRevert(target, parts, loadContents(sessionFiles, parts));
  if (merge.type === "conflicts") throw conflictError(record.session_id, merge.paths);
  return {
    undo,
    writes: merge.writes,
    createdFolders: loadLanding(sessionFiles)?.created_folders ?? stored.created_folders,
    indexEntries: git.toRestore,
    revertedPaths: [...progress.paths, ...files.map(({ path }) => path)],
  };
}
