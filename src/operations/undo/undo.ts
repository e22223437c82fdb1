// Reverting a session's changes, as a session of its own.
import { type ChangedFile, noChanges } from "../../core/changes.ts";
import type { SessionStart } from "../../core/outcome.ts";
import type { HistoryRecord } from "../../core/record.ts";
import type { Undo, Undone } from "../../core/reports.ts";
import { refusal } from "../../input/diagnostics.ts";
import type { Project } from "../../jobs/project.ts";
import { ActiveSession } from "../../store/active_session.ts";
import { messageOf } from "../../system/errors.ts";
import { restoreIndex } from "../../system/git/position.ts";
import { makeShadow } from "../../system/git/shadow.ts";
import { readGitState } from "../../system/git/state.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { commandToUnstage } from "../../workspace/git_change.ts";
import { type RevertTarget, writeAllOrNone } from "../../workspace/revert.ts";
import { loadDiff } from "../diff.ts";
import { NOTHING_CHANGED } from "./guards.ts";
import { planUndo, type UndoPlan, type UnreportedChoice } from "./plan.ts";
import { writeProgress } from "./progress.ts";

async function openTarget({ root, store }: Project): Promise<RevertTarget & Disposable> {
  const git = await readGitState(root, neverAborted());
  if (git.type === "not_tracked") throw refusal(`an undo needs git: ${git.reason}`, NOTHING_CHANGED);
  const scratch = store.borrowScratch();
  const shadow = makeShadow(scratch.path, git.repository, git.settings)(neverAborted());
  return { folder: root, git, shadow, scratch: scratch.path, [Symbol.dispose]: () => scratch[Symbol.dispose]() };
}

/** Works out an undo and proves that it applies. It changes nothing. */
export async function prepareUndo(
  project: Project,
  sessionName: string | undefined,
  choice: UnreportedChoice,
): Promise<Undo> {
  const diff = loadDiff(project, sessionName);
  using target = await openTarget(project);
  const { undo } = await planUndo(project, target, diff, choice);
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

/** The files are reverted by now, so an index that git has locked is only a warning. */
async function unstage({ shadow, git }: RevertTarget, { undo, indexEntries }: UndoPlan): Promise<Undone["warnings"]> {
  if (indexEntries.length === 0) return [];
  try {
    await restoreIndex(shadow, git.repository, indexEntries);
    return [];
  } catch (error) {
    const [reason] = messageOf(error).split("\n");
    return [{ message: `git's index was not restored: ${reason}`, fix: `Run: ${commandToUnstage(undo.git.unstaged)}` }];
  }
}

/** Carries an undo out. The program is then no longer up to date. */
export async function performUndo(project: Project, approved: Undo): Promise<Undone> {
  const { record } = approved;
  const diff = loadDiff(project, record.session_id ?? undefined);
  using target = await openTarget(project);
  // The history and the files may have changed while the question stood.
  const plan = await planUndo(project, target, diff, approved.takesUnreported ? "take" : "leave");

  using active = await ActiveSession.begin(project.store, startOf(record), { hasSecrets: false });
  const written = writeAllOrNone(project.root, plan.writes, plan.createdFolders);
  if (written.type === "failed") {
    const result = { type: "failure", message: written.message } as const;
    await active.finish({ steps: [], result, changes: noChanges("the undo failed") });
    const fix = written.isRolledBack ? NOTHING_CHANGED : "Some files are reverted. Run it again for the rest.";
    throw refusal(`the undo failed at ${written.message}`, fix);
  }
  writeProgress(project.store, record, plan.revertedPaths);
  const warnings = await unstage(target, plan);

  const summary = `Undid session ${record.session_id}`;
  active.files.write("summary", `${summary}\n`);
  const changes = { ...noChanges(null), files: plan.undo.files.map(opposite) };
  await active.finish({ steps: [], result: { type: "success" }, changes }, summary);
  return { fileCount: changes.files.length, warnings };
}
