// Reverting a session's changes, as a session of its own.
import { type ChangedFile, type ChangeRecord, noChanges, pathsOf } from "../core/changes.ts";
import type { Outcome, SessionStart } from "../core/outcome.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { Undo } from "../core/reports.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { activeSessions } from "../store/active_folder.ts";
import { ActiveSession } from "../store/active_session.ts";
import { newestFirst } from "../store/history/read.ts";
import type { Store } from "../store/layout.ts";
import { SessionFiles } from "../store/session_files.ts";
import { concat } from "../system/files.ts";
import { splitPatch } from "../system/git/compare.ts";
import { readGitState } from "../system/git/state.ts";
import { neverAborted } from "../system/process/abort.ts";
import { listSome } from "../system/text.ts";
import { checkRevert, revert, type RevertTarget } from "../workspace/revert.ts";
import { loadDiff } from "./diff.ts";

const NOTHING_CHANGED = "Nothing was changed.";
const MOST_NAMED = 20;

function refuseIfUndone(store: Store, { session_id: id }: HistoryRecord): void {
  for (const later of newestFirst(store)) {
    if (later.session_id === id) return;
    if (later.kind === "undo" && later.status === "success" && later.subject === id) {
      throw refusal(`session ${id} was already undone, in ${later.session_id}`, NOTHING_CHANGED);
    }
  }
}

/** Which session reported each path, among those that ran at the same time. */
function findClaimsOfOthers(store: Store, { overlapped }: ChangeRecord): Map<string, string> {
  const running = activeSessions(store).find((id) => overlapped.includes(id));
  if (running) {
    const message = `session ${running} overlapped this one and is still running`;
    throw refusal(message, "Wait for it: its files are not known yet.");
  }
  const claims = new Map<string, string>();
  for (const id of overlapped) {
    const folder = store.findSessionFolder(id);
    const theirs = folder ? new SessionFiles(folder).changes() : undefined;
    if (!theirs) continue;
    for (const path of [...theirs.files.flatMap(pathsOf), ...theirs.unchanged]) claims.set(path, id);
  }
  return claims;
}

function findClaimant(file: ChangedFile, claims: Map<string, string>): string | undefined {
  return pathsOf(file).map((path) => claims.get(path)).find(Boolean);
}

function refuseIfShared(files: ChangedFile[], claims: Map<string, string>): void {
  const shared = files.filter((file) => findClaimant(file, claims)).map((file) =>
    `${file.path} (${findClaimant(file, claims)})`
  );
  if (shared.length === 0) return;
  throw refusal(
    `a session that overlapped this one reported the same files: ${listSome(shared, MOST_NAMED)}`,
    NOTHING_CHANGED,
  );
}

function refuseIfIrreversible(files: ChangedFile[]): void {
  const stuck = files.filter(({ irreversible }) => irreversible).map(({ path, irreversible }) =>
    `${path} (${irreversible})`
  );
  if (stuck.length === 0) return;
  throw refusal(
    `these files cannot be undone: ${listSome(stuck, MOST_NAMED)}`,
    `${NOTHING_CHANGED} Restore them by hand.`,
  );
}

async function openTarget({ root, store }: Project): Promise<RevertTarget & Disposable> {
  const git = await readGitState(root, neverAborted());
  if (git.type === "not_tracked") throw refusal(`an undo needs git: ${git.reason}`, NOTHING_CHANGED);
  const scratch = store.borrowScratch();
  return { folder: root, git, scratch: scratch.path, [Symbol.dispose]: () => scratch[Symbol.dispose]() };
}

async function refuseIfConflicting(project: Project, { files, patch, record }: Undo): Promise<void> {
  using target = await openTarget(project);
  const result = await checkRevert(target, patch);
  if (result.type === "applies") return;
  const named = files.flatMap(pathsOf).filter((path) => result.message.includes(`${path}:`));
  throw refusal(
    `later edits conflict with undoing ${record.session_id}: ${listSome(named, MOST_NAMED) || result.message}`,
    `${NOTHING_CHANGED} Take those edits back first, or work from "cf diff ${record.session_id}".`,
  );
}

/** Works out an undo and proves that it applies. It changes nothing. */
export async function prepareUndo(
  project: Project,
  sessionName: string | undefined,
  options: { unreported: boolean },
): Promise<Undo> {
  const { record, changes, patches } = loadDiff(project, sessionName);
  refuseIfUndone(project.store, record);
  const claims = findClaimsOfOthers(project.store, changes);
  refuseIfShared(changes.files, claims);

  const isTaken = (file: ChangedFile): boolean => options.unreported && !findClaimant(file, claims);
  const files = [...changes.files, ...changes.unreported.filter(isTaken)];
  const left = changes.unreported.filter((file) => !isTaken(file)).map(({ path }) => path);
  refuseIfIrreversible(files);
  if (files.length === 0) {
    const flagWouldHelp = left.length > 0 && !options.unreported;
    const fix = flagWouldHelp ? `--unreported would revert ${listSome(left)}.` : NOTHING_CHANGED;
    throw refusal(`session ${record.session_id} has no changes to undo`, fix);
  }

  const takenParts = splitPatch(patches.unreported).filter((_, index) => isTaken(changes.unreported[index]!));
  const undo = { record, files, left, patch: concat([patches.reported, ...takenParts]) };
  await refuseIfConflicting(project, undo);
  return undo;
}

const OPPOSITES = { created: "deleted", deleted: "created", modified: "modified", renamed: "renamed" } as const;

function opposite({ path, from, change, insertions, deletions }: ChangedFile): ChangedFile {
  return {
    path: from ?? path,
    from: from && path,
    change: OPPOSITES[change],
    insertions: deletions,
    deletions: insertions,
  };
}

function startOf({ program_id, program_path, session_id }: HistoryRecord): SessionStart {
  return { kind: "undo", program_id, program_path, subject: session_id, provider: null, model: null, sandbox: null };
}

/** Carries an undo out. The program is then no longer up to date. */
export async function performUndo(project: Project, undo: Undo): Promise<Outcome> {
  // The history and the files may have changed while the question stood.
  refuseIfUndone(project.store, undo.record);
  await refuseIfConflicting(project, undo);

  using target = await openTarget(project);
  using active = await ActiveSession.begin(project.store, startOf(undo.record), { hasSecrets: false });
  const reverted = await revert(target, undo.patch, undo.files);
  if (reverted.type === "conflicts") {
    const result = { type: "failure", message: reverted.message } as const;
    return await active.finish({ steps: [], result, changes: noChanges("git failed") });
  }
  const summary = `Undid session ${undo.record.session_id}`;
  active.files.write("summary", `${summary}\n`);
  const changes = { ...noChanges(null), files: undo.files.map(opposite) };
  return await active.finish({ steps: [], result: { type: "success" }, changes }, summary);
}
