// The patches that a session has stored.
import type { Patches } from "../changes/record.ts";
import type { ChangeRecord } from "../core/changes.ts";
import type { HistoryRecord } from "../core/record.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { loadPatches } from "../store/change_sets.ts";
import { findSessionOfWork } from "../store/history/query.ts";
import { readSessionOf, type StoredState } from "../store/journal.ts";
import { withWorkStored } from "./find_held.ts";

export type SessionDiff = { record: HistoryRecord; session: StoredState; changes: ChangeRecord; patches: Patches };

/**
 * The diff of the session with this name, or of the latest apply. Refuses a session that has none, unless it is only
 * wanted `forUndo` and has its changes stored.
 */
export async function loadDiff(
  { store }: Project,
  sessionName: string | undefined,
  { forUndo = false } = {},
): Promise<SessionDiff> {
  const record = findSessionOfWork(store, sessionName);
  const { session_id: id, kind, subject } = record;
  if (kind === "undo") {
    throw refusal(`session ${id} is itself an undo`, `"cf diff ${subject}" shows what it reverted.`);
  }
  if (kind === "trial" && forUndo) {
    throw refusal(
      `session ${id} is a run of a trial, and its work was thrown away`,
      `"cf diff ${id}" prints its patch.`,
    );
  }
  return diffOf(record, await withWorkStored(store, readSessionOf(store, record)), { forUndo });
}

export function diffOf(record: HistoryRecord, session: StoredState, { forUndo }: { forUndo: boolean }): SessionDiff {
  const { id } = session;
  const changes = session.files.changes();
  const canDoWithoutPatch = forUndo && session.work === "stored";
  if (!changes || (changes.not_compared && !canDoWithoutPatch)) {
    const whyNoChanges = record.format === 0 ? "Clawform 0.0.11 kept none" : "its folder is gone";
    const message = `session ${id} has no patch: ${changes?.not_compared ?? whyNoChanges}`;
    throw refusal(message, `"cf show ${id}" lists the files that were reported.`);
  }
  return { record, session, changes, patches: loadPatches(session.files) };
}
