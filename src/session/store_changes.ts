// Storing what a later diff or undo needs.
import { readReport } from "../agent/report.ts";
import type { ChangedFile, ChangeRecord, Versions } from "../core/changes.ts";
import type { Redactor } from "../core/redactor.ts";
import { Claims, findClaims } from "../store/claims.ts";
import { ProtocolFolder } from "../store/protocol_folder.ts";
import type { SessionFiles } from "../store/session_files.ts";
import { concat } from "../system/files.ts";
import { splitPatch } from "../system/git/compare.ts";
import { neededObjects, pathOfTransition } from "../system/git/versions.ts";
import type { Changes, ComparedChanges } from "../workspace/change_record.ts";
import type { OpenSession } from "./context.ts";

/** What the overlapping sessions have reported so far, also in a report that they have not yet read themselves. */
function findClaimsOfOthers({ project, active, workspace }: OpenSession, overlapped: string[]): Claims[] {
  return overlapped.flatMap((session) => {
    const { report } = readReport(new ProtocolFolder(project.store, session, () => false), workspace.path);
    const unread = new Claims(session, report.files.map(({ path }) => path));
    const stored = findClaims(project.store, session, active.files);
    return stored ? [stored, unread] : [unread];
  });
}

/** A file that another session has reported, and this one has not, is that session's work. */
function withoutWorkOfOthers(session: OpenSession, changes: ComparedChanges): ComparedChanges {
  const { record, patches } = changes;
  if (record.overlapped.length === 0) return changes;
  const claims = findClaimsOfOthers(session, record.overlapped);
  const isOwn = (file: ChangedFile): boolean => !claims.some((claim) => claim.covers(file));
  const parts = splitPatch(patches.unreported).filter((_, index) => isOwn(record.unreported[index]!));
  return {
    ...changes,
    record: { ...record, unreported: record.unreported.filter(isOwn) },
    patches: { ...patches, unreported: concat(parts) },
  };
}

/** The versions of the files that can be reverted. A path that holds a secret is left out everywhere. */
function versionsToStore({ record, versions }: ComparedChanges, redactor: Redactor): Versions {
  const reversible = [...record.files, ...record.unreported].filter(({ irreversible }) => !irreversible);
  const paths = new Set(reversible.map(({ path }) => path));
  const isSafe = (path: string): boolean => !redactor.findsSecretIn(path);
  return {
    files: versions.files.filter((transition) => paths.has(pathOfTransition(transition))),
    created_folders: versions.created_folders.filter(isSafe),
    only_copies: versions.only_copies.filter(isSafe),
    staged: versions.staged.filter(({ path }) => isSafe(path)),
  };
}

/** Where changes are stored. `tryToStore` says whether a write worked. */
export type ChangeStore = { files: SessionFiles; redactor: Redactor; tryToStore(write: () => void): boolean };

export function changeStoreOf({ job, active, recorder }: OpenSession): ChangeStore {
  return {
    files: active.files,
    redactor: job.redactor,
    tryToStore: (write) => recorder.tryToStore(write).type === "stored",
  };
}

/** If these cannot be stored, an undo still has the patches. */
function storeVersions({ files, redactor, tryToStore }: ChangeStore, changes: ComparedChanges): void {
  const versions = versionsToStore(changes, redactor);
  if (versions.files.length === 0 && versions.staged.length === 0) return;
  const needed = new Set(versions.files.flatMap(neededObjects));
  const contents = new Map([...changes.contents].filter(([id]) => needed.has(id)));
  tryToStore(() => {
    files.write("versions", versions);
    files.writeContents(contents);
  });
}

function markIrreversible(files: ChangedFile[]): ChangedFile[] {
  return files.map((file) => ({ ...file, irreversible: "its patch could not be stored" }));
}

function storePatches(store: ChangeStore, { record, patches }: ComparedChanges): ChangeRecord {
  function storePatch(part: "patch" | "unreportedPatch", patch: Uint8Array): boolean {
    return patch.length === 0 || store.tryToStore(() => store.files.write(part, patch));
  }
  const files = storePatch("patch", patches.reported) ? record.files : markIrreversible(record.files);
  const unreported = storePatch("unreportedPatch", patches.unreported)
    ? record.unreported
    : markIrreversible(record.unreported);
  return { ...record, files, unreported };
}

/** Returns the change record as it is true of what could be stored. */
export function storeCompared(store: ChangeStore, changes: ComparedChanges): ChangeRecord {
  const record = storePatches(store, changes);
  storeVersions(store, { ...changes, record });
  return record;
}

/** The same for a session that worked in place, perhaps beside others. */
export function storeChanges(session: OpenSession, changes: Changes): ChangeRecord {
  if (changes.type === "reported_only") return changes.record;
  return storeCompared(changeStoreOf(session), withoutWorkOfOthers(session, changes));
}
