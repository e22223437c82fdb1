// The first release of format 1 stored only patches, and noted nothing in a session that was undone.
import type { FileDelta } from "../../changes/change_set.ts";
import { splitPatch } from "../../changes/diff.ts";
import { deltaOfPatch } from "../../changes/from_patch.ts";
import { findCreatedFolders, findOnlyCopies } from "../../changes/origins.ts";
import { type ChangedFile, type ChangeRecord, pathsOf } from "../../core/changes.ts";
import type { SessionState } from "../../core/journal.ts";
import type { HistoryRecord } from "../../core/record.ts";
import { refusal } from "../../input/diagnostics.ts";
import { type LoadedChanges, loadPatches } from "../change_sets.ts";
import { newestFirst } from "../history/read.ts";
import type { StoredState } from "../journal.ts";
import type { Store } from "../layout.ts";
import { NOTHING_CHANGED } from "../project_target.ts";
import { SessionFiles } from "../session_files.ts";

/** A reported file that git could not read has no part in the patch. */
const NOT_COMPARED = "it was not tracked";

function readPart({ path, from, change, mode }: ChangedFile, patch: Uint8Array): FileDelta {
  const paths = { before: change === "created" ? null : from ?? path, after: change === "deleted" ? null : path };
  const { before, after } = deltaOfPatch(patch, paths);
  const attributes = mode === undefined ? undefined : { permissions: mode, uid: null, gid: null };
  return { before: before && { ...before, attributes }, after };
}

function readParts(session: string | null, files: ChangedFile[], patch: Uint8Array): FileDelta[] {
  if (files.every(({ irreversible }) => irreversible)) return [];
  const compared = files.filter(({ irreversible }) => irreversible !== NOT_COMPARED);
  const parts = splitPatch(patch);
  if (parts.length !== compared.length) throw refusal(`the patch of session ${session} is damaged`, NOTHING_CHANGED);
  return compared.map((file, index) => readPart(file, parts[index]!));
}

/** The files' times are held against the start of the session, which is known to a second. */
export function readChangesFromPatches(store: Store, record: HistoryRecord, changes: ChangeRecord): LoadedChanges {
  const patches = loadPatches(SessionFiles.of(store, record));
  const files = [
    ...readParts(record.session_id, changes.files, patches.reported),
    ...readParts(record.session_id, changes.unreported, patches.unreported),
  ];
  const period = { folder: store.projectRoot, since: record.ts_unix * 1000 - (record.duration_ms ?? 0) };
  return {
    files,
    contents: new Map(),
    created_folders: findCreatedFolders(period, files),
    only_copies: findOnlyCopies(period, files, 0),
    staged: [],
  };
}

/** What the index knows of a session's undos. Each took at least the reported files. */
export function findUnnotedUndos(store: Store, { id, files, opened, landing }: StoredState): SessionState["undone"] {
  if (opened?.version !== 0 || landing !== null) return undefined;
  const undos: HistoryRecord[] = [];
  for (const record of newestFirst(store)) {
    if (record.session_id === id) break;
    if (record.kind === "undo" && record.status === "success" && record.subject === id) undos.push(record);
  }
  const reverted = undos.flatMap((undo) => (SessionFiles.of(store, undo).changes() ?? files.changes())?.files ?? []);
  return undos[0] && { by: undos[0].session_id ?? undefined, paths: reverted.flatMap(pathsOf) };
}
