// What a session has stored for its undo: versions and contents, or only patches.
import { type ChangedFile, NOT_COMPARED, type Versions } from "../../core/changes.ts";
import type { HistoryRecord } from "../../core/record.ts";
import { refusal } from "../../input/diagnostics.ts";
import type { SessionFiles } from "../../store/session_files.ts";
import { splitPatch } from "../../system/git/compare.ts";
import type { Contents } from "../../system/git/objects.ts";
import { type PatchedFile, transitionOfPatch } from "../../system/git/patch_contents.ts";
import { neededObjects, pathOfTransition } from "../../system/git/versions.ts";
import { findCreatedFolders, findOnlyCopies } from "../../changes/origins.ts";
import type { SessionDiff } from "../diff.ts";
import { NOTHING_CHANGED } from "./guards.ts";

/** `byPath` has each file that was compared. */
export type StoredChanges = Omit<Versions, "files"> & { byPath: Map<string, PatchedFile> };

function readPart({ path, from, change, mode }: ChangedFile, patch: Uint8Array): PatchedFile {
  const paths = { before: change === "created" ? null : from ?? path, after: change === "deleted" ? null : path };
  const { before, after } = transitionOfPatch(patch, paths);
  const attributes = mode === undefined ? undefined : { permissions: mode, uid: null, gid: null };
  return { patch, transition: { before: before && { ...before, attributes }, after } };
}

function readParts(session: string | null, files: ChangedFile[], patch: Uint8Array): PatchedFile[] {
  if (files.every(({ irreversible }) => irreversible)) return [];
  const compared = files.filter(({ irreversible }) => irreversible !== NOT_COMPARED);
  const parts = splitPatch(patch);
  if (parts.length !== compared.length) throw refusal(`the patch of session ${session} is damaged`, NOTHING_CHANGED);
  return compared.map((file, index) => readPart(file, parts[index]!));
}

/** Without stored versions, the files' times are held against the start of the session, which is known to a second. */
function guessOrigins(folder: string, record: HistoryRecord, parts: PatchedFile[]): Omit<Versions, "files"> {
  const earliestStart = record.ts_unix * 1000 - (record.duration_ms ?? 0);
  const transitions = parts.map(({ transition }) => transition);
  return {
    created_folders: findCreatedFolders({ folder, since: earliestStart }, transitions),
    only_copies: findOnlyCopies({ folder, since: earliestStart }, transitions, 0),
    staged: [],
  };
}

export function loadStoredChanges(folder: string, files: SessionFiles, diff: SessionDiff): StoredChanges {
  const { record, changes, patches } = diff;
  const parts = [
    ...readParts(record.session_id, changes.files, patches.reported),
    ...readParts(record.session_id, changes.unreported, patches.unreported),
  ];
  const byPath = new Map(parts.map((part) => [pathOfTransition(part.transition), part]));
  const versions = files.versions();
  if (!versions) return { ...guessOrigins(folder, record, parts), byPath };

  for (const transition of versions.files) {
    const path = pathOfTransition(transition);
    const part = byPath.get(path);
    if (part) byPath.set(path, { ...part, transition });
  }
  return { ...versions, byPath };
}

/** Contents that held a secret were not stored, and are left out. */
export function loadContents(files: SessionFiles, parts: PatchedFile[]): Contents {
  const contents: Contents = new Map();
  for (const id of parts.flatMap(({ transition }) => neededObjects(transition))) {
    const bytes = files.contents(id);
    if (bytes) contents.set(id, bytes);
  }
  return contents;
}
