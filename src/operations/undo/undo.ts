// Reverting a session's changes, as a session of its own.
import { type ChangedFile, noChanges } from "../../core/changes.ts";
import { startActingOn } from "../../core/outcome.ts";
import type { Undo, Undone } from "../../core/reports.ts";
import { DiagnosticError, refusal } from "../../input/diagnostics.ts";
import type { Project } from "../../jobs/project.ts";
import { ActiveSession } from "../../store/active_session.ts";
import { restoreIndex } from "../../system/git/position.ts";
import { commandToUnstage } from "../../changes/git_change.ts";
import { type RevertTarget, writeAllOrNone } from "../../changes/revert.ts";
import { loadDiff } from "../diff.ts";
import { NOTHING_CHANGED } from "./guards.ts";
import { planUndo, type UndoPlan, type UnreportedChoice } from "./plan.ts";
import { writeProgress } from "./progress.ts";
import { openTarget } from "./target.ts";

/** What is not an Error is the reason of the time limit's signal. */
function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message.split("\n")[0]! : "git took over five minutes";
}

/** Turns a failure of git, or of reading a file, into a refusal. */
function refuseWith(error: unknown): never {
  if (error instanceof DiagnosticError) throw error;
  throw refusal(`the undo could not be worked out: ${reasonOf(error)}`, NOTHING_CHANGED);
}

/** Works out an undo and proves that it applies. It changes nothing. */
export async function prepareUndo(
  project: Project,
  sessionName: string | undefined,
  choice: UnreportedChoice,
): Promise<Undo> {
  const diff = loadDiff(project, sessionName);
  using target = await openTarget(project, "an undo");
  const { undo } = await planUndo(project, target, diff, choice).catch(refuseWith);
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

/** The files are reverted by now, so an index that git has locked is only a warning. */
async function unstage({ shadow, git }: RevertTarget, { undo, indexEntries }: UndoPlan): Promise<Undone["warnings"]> {
  if (indexEntries.length === 0) return [];
  try {
    await restoreIndex(shadow, git.repository, indexEntries);
    return [];
  } catch (error) {
    const reason = reasonOf(error);
    return [{ message: `git's index was not restored: ${reason}`, fix: `Run: ${commandToUnstage(undo.git.unstaged)}` }];
  }
}

/** Carries an undo out. The program is then no longer up to date. */
export async function performUndo(project: Project, approved: Undo): Promise<Undone> {
  const { record } = approved;
  const diff = loadDiff(project, record.session_id ?? undefined);
  using target = await openTarget(project, "an undo");
  // The history and the files may have changed while the question stood.
  const choice = approved.takesUnreported ? "take" : "leave";
  const plan = await planUndo(project, target, diff, choice).catch(refuseWith);

  using active = await ActiveSession.begin(project.store, startActingOn(record, "undo"), { hasSecrets: false });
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
