// Carrying undos out, as one write.
import { applyChanges } from "../../changes/apply.ts";
import { commandToUnstage } from "../../changes/git_change.ts";
import type { Conflicts } from "../../changes/merge_plan.ts";
import { type ChangedFile, noChanges } from "../../core/changes.ts";
import type { FurtherUndo } from "../../core/journal.ts";
import { startActingOn } from "../../core/outcome.ts";
import type { Undone } from "../../core/reports.ts";
import { type DiagnosticError, refusal } from "../../input/diagnostics.ts";
import { recordFurtherUndos } from "../../session/further_undos.ts";
import { ActiveSession, finishActing } from "../../store/active_session.ts";
import { appendEntry, commitWrite, refuseIfWrittenSince } from "../../store/journal.ts";
import { newSessionId, type Store } from "../../store/layout.ts";
import { NOTHING_CHANGED, type OpenProject } from "../../store/project_target.ts";
import { describeError } from "../../system/errors.ts";
import { restoreIndex } from "../../system/git/position.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { conflictError } from "./guards.ts";
import { findUndone, type UndoPlan } from "./plan.ts";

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

export function conflictOf(plans: UndoPlan[], { paths, index = 0 }: Conflicts): DiagnosticError {
  const { undo, unstored } = plans[index]!;
  return conflictError(undo, paths, unstored.filter((path) => paths.includes(path)));
}

/** All that have been reverted once this undo is done. */
function listRevertedPaths(store: Store, { session, undo }: UndoPlan): string[] {
  return [...findUndone(store, session)?.paths ?? [], ...undo.files.map(({ path }) => path)];
}

function describeFurther(store: Store, plans: UndoPlan[], batchId: string): FurtherUndo[] {
  const ids = new Set([batchId]);
  while (ids.size <= plans.length) ids.add(newSessionId());
  return [...ids].slice(1).map((id, index) => {
    const plan = plans[index]!;
    const { record, files } = plan.undo;
    const start = { ...startActingOn(record, "undo"), batch_id: batchId };
    return { id, start, lineage: record.lineage, paths: listRevertedPaths(store, plan), files: files.map(opposite) };
  });
}

/** The `plans` are in the order in which they apply, which is the latest first. */
export async function writeUndos(store: Store, open: OpenProject, plans: UndoPlan[]): Promise<Undone> {
  const [first, ...others] = plans as [UndoPlan, ...UndoPlan[]];
  const { record, files } = first.undo;
  using active = await ActiveSession.begin(store, startActingOn(record, "undo"));
  const further = describeFurther(store, others, active.id);

  function commit(): void {
    for (const { session } of others) refuseIfWrittenSince(session);
    if (further.length > 0) appendEntry(active.files, { type: "also_undoing", undos: further });
    commitWrite(first.session, { type: "undone", by: active.id, paths: listRevertedPaths(store, first) });
  }

  const applied = await applyChanges(open.target, plans.map(({ reversed }) => reversed), {
    cause: { session: first.session.id, by: active.id },
    commit,
    spareFolders: plans.flatMap(({ createdFolders }) => createdFolders),
    signal: neverAborted(),
  });
  if (applied.type !== "applied") {
    const error = applied.type === "conflicts" ? conflictOf(plans, applied) : refusal(
      `the undo failed: ${applied.message}`,
      applied.isRolledBack ? NOTHING_CHANGED : "The next command puts back what was changed.",
    );
    const result = { type: "failure", message: error.diagnostics[0]!.message } as const;
    await active.finish({ steps: [], result, changes: noChanges("the undo failed") });
    throw error;
  }
  const warnings = (await Array.fromAsync(plans, (plan) => unstage(open, plan))).flat();
  await recordFurtherUndos(store, further);
  await finishActing(active, `Undid session ${record.session_id}`, files.map(opposite));
  const reverted = new Set(plans.flatMap(({ undo }) => undo.files.map(({ path }) => path)));
  return { fileCount: reverted.size, besideCount: plans.flatMap(({ undo }) => undo.beside).length, warnings };
}
