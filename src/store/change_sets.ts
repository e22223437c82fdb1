// Storing a session's changes, and reading them back for an undo or a landing.
//
// The session's folder has the patches, the change set, and the contents of the files in the patches. Work in a copy
// has a private folder too, for all other contents. What holds a secret goes once the work has landed, unless it is
// the only way back.
import { join } from "node:path";
import { type ChangeSet, neededObjects, pathsIn, versionOf, withDepartures } from "../changes/change_set.ts";
import { type Contents, verifyContent, writeContent } from "../changes/contents.ts";
import type { Departures } from "../changes/merge_plan.ts";
import { NO_ORIGINS, type Origins, type Patches, type RecordedChanges } from "../changes/record.ts";
import { findSecretContents } from "../changes/redact.ts";
import { pathsOf } from "../core/changes.ts";
import type { Redactor } from "../core/redactor.ts";
import { discard, discardEmpty, lstat, makePrivateFolder } from "../system/files.ts";
import type { EntryPair } from "../system/git/status.ts";
import { asTexts } from "../system/json.ts";
import type { StoredState } from "./journal.ts";
import type { Store } from "./layout.ts";
import { SessionFiles } from "./session_files.ts";
import { findPlaces, type SessionPlaces } from "./state_folder.ts";

/** `versions.json` */
export type StoredChanges = Origins & { files: ChangeSet };

export type LoadedChanges = StoredChanges & { contents: Contents };

const OBJECT_ID = /^[0-9a-f]+$/;

const untilLanded = (privateFolder: string): string => join(privateFolder, "until-landed");

/** Where each content goes. Nowhere for a secret one that is in the project. */
function chooseFolders(changes: RecordedChanges, files: SessionFiles, privateFolder?: string): Map<string, string> {
  const { patched, unpatched, redacted, secretIds, contents } = changes;
  const inPatches = new Set(patched.flatMap(neededObjects));
  const waysBack = new Set([...unpatched, ...redacted].map(({ before }) => before?.id));

  function chooseFolder(id: string): string | undefined {
    if (inPatches.has(id) && !secretIds.has(id)) return files.path("contents");
    return privateFolder && secretIds.has(id) && !waysBack.has(id) ? untilLanded(privateFolder) : privateFolder;
  }

  const ids = [...patched, ...unpatched].flatMap(neededObjects).filter((id) => contents.has(id));
  return new Map(ids.flatMap((id) => chooseFolder(id) ? [[id, chooseFolder(id)!]] : []));
}

export function savePatches(files: SessionFiles, { reported, unreported }: Patches): void {
  if (reported.length > 0) files.write("patch", reported);
  else discard(files.path("patch"));
  if (unreported.length > 0) files.write("unreportedPatch", unreported);
}

export function loadPatches(files: SessionFiles): Patches {
  const nothing = new Uint8Array();
  return { reported: files.bytes("patch") ?? nothing, unreported: files.bytes("unreportedPatch") ?? nothing };
}

function writeChanges(files: SessionFiles, changes: RecordedChanges, redactor: Redactor, privateFolder?: string): void {
  const all = [...changes.patched, ...changes.unpatched];
  const { created_folders, only_copies, staged, made_by_checks } = changes.origins;
  if (all.length === 0 && staged.length === 0) return;

  for (const [id, folder] of chooseFolders(changes, files, privateFolder)) {
    const content = changes.contents.get(id)!;
    makePrivateFolder(folder);
    writeContent(join(folder, id), content);
    // A file can change between the look at it and its copy.
    if ("file" in content) verifyContent({ file: join(folder, id) }, id, content.file);
  }
  const isSafe = (path: string): boolean => !redactor.findsSecretIn(path);
  const safe = all.filter((delta) => pathsIn([delta]).every(isSafe));
  if (privateFolder && safe.length < all.length) {
    makePrivateFolder(untilLanded(privateFolder));
    new SessionFiles(untilLanded(privateFolder)).write("versions", { ...NO_ORIGINS, files: all });
  }
  const stored: StoredChanges = {
    files: safe,
    created_folders: created_folders.filter(isSafe),
    only_copies: only_copies.filter(isSafe),
    made_by_checks: made_by_checks?.filter(isSafe),
    staged: staged.filter(({ path }) => isSafe(path)),
  };
  files.write("versions", stored);
}

/** Replaces what was stored before. It stores all or nothing, so that a full disk is not left full. */
export function saveChanges(
  files: SessionFiles,
  changes: RecordedChanges,
  redactor: Redactor,
  privateFolder?: string,
): void {
  const forget = (): void =>
    [files.path("versions"), files.path("contents"), ...privateFolder ? [privateFolder] : []].forEach(discard);
  forget();
  try {
    writeChanges(files, changes, redactor, privateFolder);
  } catch (error) {
    forget();
    throw error;
  }
}

/**
 * Stores both sides of each file that a landing has merged, by the same rules as the work. Without a `redactor`, any
 * may hold a secret. Returns the entries for the journal.
 */
export function saveDepartures(
  store: Store,
  { id: session, files, opened }: StoredState,
  { entries, contents }: Departures,
  redactor: Redactor | undefined,
): EntryPair[] {
  if (entries.length === 0) return [];
  const privateFolder = findPlaces(store, session, opened.copy)?.private;
  const secretIds = redactor ? findSecretContents(contents, redactor) : new Set(contents.keys());
  const inPatches = new Set(files.changes()?.files.flatMap(pathsOf));
  const safePaths = new Set(pathsIn((files.json("versions") as StoredChanges | undefined)?.files ?? []));
  const safe = entries.filter(({ path }) => safePaths.has(path));

  function save(path: string, entry: EntryPair["before"], secretFolder: string | undefined): void {
    const id = versionOf(path, entry)?.id ?? "";
    const plainFolder = inPatches.has(path) ? files.path("contents") : privateFolder;
    const folder = secretIds.has(id) ? secretFolder : plainFolder;
    if (!folder || !contents.has(id)) return;
    makePrivateFolder(folder);
    writeContent(join(folder, id), contents.get(id)!);
  }

  for (const { path, before, after } of safe) {
    save(path, before, privateFolder);
    save(path, after, undefined);
  }
  return safe;
}

export function forgetSecrets(places: SessionPlaces | undefined): void {
  if (!places?.isOwn) return;
  discard(untilLanded(places.private));
  discardEmpty([places.private]);
}

/** The contents that `folders` have, each in a file that is named by its id. */
function findContents(changes: ChangeSet, folders: string[]): Contents {
  const ids = changes.flatMap(neededObjects).filter((id) => OBJECT_ID.test(id));
  return new Map(ids.flatMap((id) => {
    const file = folders.map((folder) => join(folder, id)).find((path) => lstat(path)?.isFile);
    return file ? [[id, { file }]] : [];
  }));
}

/**
 * Nothing for a session that changed nothing, or that has only patches. With the `departures` of its landing, the
 * changes are those that the project really got.
 */
export function loadChanges(
  store: Store,
  { id, files, opened }: StoredState,
  departures: EntryPair[] = [],
): LoadedChanges | undefined {
  const privateFolder = findPlaces(store, id, opened?.copy)?.private;
  const privateFolders = privateFolder ? [untilLanded(privateFolder), privateFolder] : [];
  const whole = privateFolder && new SessionFiles(untilLanded(privateFolder)).json("versions");
  const stored = whole || files.json("versions");
  if (!Array.isArray(stored?.files)) return undefined;
  const changes = { ...NO_ORIGINS, ...stored } as StoredChanges;
  const deltas = withDepartures(changes.files, departures);
  return { ...changes, files: deltas, contents: findContents(deltas, [files.path("contents"), ...privateFolders]) };
}

export const listOnlyCopiesOf = (files: SessionFiles): string[] => asTexts(files.json("versions")?.only_copies);
