// The patches that a session has stored.
import type { ChangeRecord } from "../core/changes.ts";
import type { HistoryRecord } from "../core/record.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { findSessionOfWork } from "../store/history/query.ts";
import { SessionFiles } from "../store/session_files.ts";
import type { Patches } from "../workspace/change_record.ts";

export type SessionDiff = { record: HistoryRecord; changes: ChangeRecord; patches: Patches };

/** The diff of the session with this name, or of the latest apply. Refuses a session that has none. */
export function loadDiff({ store }: Project, sessionName: string | undefined): SessionDiff {
  const record = findSessionOfWork(store, sessionName);
  const { session_id: id, kind, subject } = record;
  if (kind === "undo") {
    throw refusal(`session ${id} is itself an undo`, `"cf diff ${subject}" shows what it reverted.`);
  }

  const files = SessionFiles.of(store, record);
  const changes = files.changes();
  if (!changes || changes.not_compared) {
    const whyNoChanges = record.format === 0 ? "Clawform 0.0.11 kept none" : "its folder is gone";
    const message = `session ${id} has no patch: ${changes?.not_compared ?? whyNoChanges}`;
    throw refusal(message, `"cf show ${id}" lists the files that were reported.`);
  }
  const patches = {
    reported: files.bytes("patch") ?? new Uint8Array(),
    unreported: files.bytes("unreportedPatch") ?? new Uint8Array(),
  };
  return { record, changes, patches };
}
