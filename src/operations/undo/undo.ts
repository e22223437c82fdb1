// Reverting a session's changes, as a session of its own.
import { applyChanges } from "../../changes/apply.ts";
import { commandToUnstage } from "../../changes/git_change.ts";
import { type ChangedFile, noChanges } from "../../core/changes.ts";
import { startActingOn } from "../../core/outcome.ts";
import type { Undo, Undone } from "../../core/reports.ts";
import { DiagnosticError, refusal } from "../../input/diagnostics.ts";
import type { Project } from "../../jobs/project.ts";
import { ActiveSession, finishActing } from "../../store/active_session.ts";
import { commitWrite } from "../../store/journal.ts";
import { NOTHING_CHANGED, type OpenProject, openProjectTarget } from "../../store/project_target.ts";
import { describeError } from "../../system/errors.ts";
import { restoreIndex } from "../../system/git/position.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { loadDiff } from "../diff.ts";
import { conflictError } from "./guards.ts";
import { findUndone, planUndo, type UndoPlan, type UnreportedChoice } from "./plan.ts";

/** Turns a failure of git, or of reading a file, into a refusal. */
function refuseWith(error: unknown): never {
  if (error instanceof DiagnosticError) throw error;
  throw refusal(`the undo could not be worked out: ${describeError(error)}`, NOTHING_CHANGED);
}

/** Works out an undo and proves that it applies. It changes nothing. */
export async function prepareUndo(
  project: Project,
  sessionName: string | undefined,
  choice: UnreportedChoice,
): Promise<Undo> {
  const diff = await loadDiff(project, sessionName, { forUndo: true });
  using open = await openProjectTarget(project.store, "an undo");
  const { undo } = await planUndo(project.store, open, diff, choice).catch(refuseWith);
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
async function unstage({ target, git }: OpenProject, { undo, indexEntries }: UndoPlan): Promise<Undone["warnings"]> {
  if (indexEntries.length === 0) return [];
  try {
    await restoreIndex(target.git, git.repository, indexEntries);
    return [];
  } catch (error) {
    const reason = describeError(error);
    return [{ message: `git's index was not restored: ${reason}`, fix: `Run: ${commandToUnstage(undo.git.unstaged)}` }];
  }
}

/** Carries an undo out. The program is then no longer up to date. */
export async function performUndo(project: Project, { record, takesUnreported }: Undo): Promise<Undone> {
  const { store } = project;
  // The history and the files may have changed while the question stood.
  const diff = await loadDiff(project, record.session_id ?? undefined, { forUndo: true });
  using open = await openProjectTarget(store, "an undo");
  const plan = await planUndo(store, open, diff, takesUnreported ? "take" : "leave").catch(refuseWith);
  const { files } = plan.undo;

  using active = await ActiveSession.begin(store, startActingOn(record, "undo"));
  const applied = await applyChanges(open.target, plan.reversed, {
    cause: { session: diff.session.id, by: active.id },
    commit: () =>
      commitWrite(diff.session, {
        type: "undone",
        by: active.id,
        paths: [...findUndone(store, diff.session)?.paths ?? [], ...files.map(({ path }) => path)],
      }),
    spareFolders: plan.createdFolders,
    signal: neverAborted(),
  });
  if (applied.type !== "applied") {
    const error = applied.type === "conflicts" ? conflictError(plan.undo, applied.paths) : refusal(
      `the undo failed: ${applied.message}`,
      applied.isRolledBack ? NOTHING_CHANGED : "The next command puts back what was changed.",
    );
    const result = { type: "failure", message: error.diagnostics[0]!.message } as const;
    await active.finish({ steps: [], result, changes: noChanges("the undo failed") });
    throw error;
  }
  const warnings = await unstage(open, plan);
  await finishActing(active, `Undid session ${record.session_id}`, files.map(opposite));
  return { fileCount: files.length, besideCount: plan.undo.beside.length, warnings };
}
