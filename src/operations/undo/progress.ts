// Which files of a session have been reverted so far.
import { type ChangeRecord, pathsOf } from "../../core/changes.ts";
import type { HistoryRecord } from "../../core/record.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded } from "../../store/landing.ts";
import type { Store } from "../../store/layout.ts";
import { SessionFiles } from "../../store/session_files.ts";
import { asTexts } from "../../system/json.ts";

/** `by` is the newest undo of the session, if one is still in the history. */
export type UndoProgress = { hasBegun: boolean; by: string | null; paths: Set<string> };

function isUndo({ kind, status }: HistoryRecord): boolean {
  return kind === "undo" && status === "success";
}

function findUndos(store: Store, id: string | null): HistoryRecord[] {
  const undos: HistoryRecord[] = [];
  for (const record of newestFirst(store)) {
    if (record.session_id === id) break;
    if (isUndo(record) && record.subject === id) undos.push(record);
  }
  return undos;
}

export function readProgress(store: Store, record: HistoryRecord, changes: ChangeRecord): UndoProgress {
  const undos = findUndos(store, record.session_id);
  const by = undos[0]?.session_id ?? null;
  const noted = SessionFiles.of(store, record).json("undone");
  if (noted) return { hasBegun: true, by, paths: new Set(asTexts(noted.paths)) };
  // The first release of format 1 noted nothing in the session. Its undo took at least the reported files.
  const reverted = undos.flatMap((undo) => SessionFiles.of(store, undo).changes()?.files ?? changes.files);
  return { hasBegun: undos.length > 0, by, paths: new Set(reverted.flatMap(pathsOf)) };
}

/** Whether any of the session's changes have been taken back. */
export function wasUndone(store: Store, record: HistoryRecord): boolean {
  return SessionFiles.of(store, record).json("undone") !== undefined || findUndos(store, record.session_id).length > 0;
}

/** It is kept in the session that was undone, so that it lasts as long as that does. */
export function writeProgress(store: Store, record: HistoryRecord, paths: string[]): void {
  SessionFiles.of(store, record).write("undone", { paths });
}

/** The newest apply before this one that changed files and has not been undone. */
export function findEarlierToUndo(store: Store, { session_id: id }: HistoryRecord): HistoryRecord | undefined {
  const undone = new Set<string | null>();
  let isEarlier = false;
  for (const record of newestFirst(store)) {
    if (isUndo(record)) undone.add(record.subject);
    if (isEarlier && record.kind === "apply" && !undone.has(record.session_id) && !isUnlanded(store, record)) {
      const files = SessionFiles.of(store, record);
      const hasPatch = files.bytes("patch") !== undefined || files.bytes("unreportedPatch") !== undefined;
      if (hasPatch && !files.json("undone")) return record;
    }
    if (record.session_id === id) isEarlier = true;
  }
  return undefined;
}
