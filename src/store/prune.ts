import { basename, join } from "node:path";
import type { HistoryRecord } from "../core/record.ts";
import { discard, isDraft, listFolder, lstat } from "../system/files.ts";
import { listFiles, sizeOf } from "../system/trees.ts";
import { ActiveFolder, activeSessions } from "./active_folder.ts";
import { passOnClaims } from "./claims.ts";
import { removeKeyDrafts } from "./digest_key.ts";
import { newestFirst } from "./history/read.ts";
import { removeRecords, withHistoryLock } from "./history/write.ts";
import { readSession, readSessionOf, withPresentLanding } from "./journal.ts";
import type { Store } from "./layout.ts";
import { groupByProgram } from "./namesakes.ts";
import { listBatchFolders } from "./running/batch_folder.ts";
import { SessionFiles } from "./session_files.ts";
import { findPlaces, removeCopy } from "./state_folder.ts";

/** A session stays if either rule that is given keeps it, or if it is `spared`. `keep` counts for each program and item. */
export type PruneRule = { keep?: number; olderThanMs?: number; takesHeld?: boolean; spared?: ReadonlySet<string> };

export type Prunable = { sessions: Set<string>; records: number; folders: string[]; bytes: number; heldSpared: number };

type SessionFolder = { name: string; path: string };

const keyOf = (record: HistoryRecord): string => `${record.program_id}\0${record.session_id ?? record.ts_unix}`;

function subfolderNames(path: string): string[] {
  return listFolder(path).filter((entry) => entry.isDirectory).map((entry) => entry.name);
}

function listSessionFolders(store: Store): SessionFolder[] {
  return subfolderNames(store.programs)
    .map((program) => join(store.programs, program, "sessions"))
    .filter((parent) => lstat(parent)?.isDirectory)
    .flatMap((parent) => subfolderNames(parent).map((name) => ({ name, path: join(parent, name) })));
}

/** Later decisions rest on a program's newest record in each of these roles, so that one is always kept. */
function rolesOf({ kind, status, subject, continued }: HistoryRecord): string[] {
  const roles: string[] = [];
  if (kind === "land" || kind === "trial") return roles;
  if (kind !== "plan") roles.push("apply or undo");
  // The undo after it may turn out not to count.
  if (kind === "apply") roles.push("apply");
  if (status !== "success") return roles;
  if (kind !== "undo") roles.push(`successful ${kind}`);
  if (subject && !continued) roles.push(`successful ${kind} of another session`);
  return roles;
}

type Ruling = { record: HistoryRecord; stays: boolean };

/** Goes through the records, newest first, and says of each whether it stays. `cutoff` is a time in milliseconds. */
function* applyRule(store: Store, keep: number, cutoff: number, takesHeld: boolean): Generator<Ruling> {
  const programOf = groupByProgram(store);
  const countByProgram = new Map<string, number>();
  const filledRoles = new Set<string>();
  /** A success that changed nothing is up to date only while the changes that it found in place are. */
  const bases = new Set<string | null | undefined>();
  for (const record of newestFirst(store)) {
    const program = programOf(record);
    const count = (countByProgram.get(program) ?? 0) + 1;
    countByProgram.set(program, count);

    const roles = rolesOf(record).map((role) => `${role}:${program}`);
    // Nothing rests on work that never landed, so it may go even if it is the newest.
    const isDisposable = takesHeld && withPresentLanding(store, record).landing === "held";
    const isNewestInRole = !isDisposable && roles.some((role) => !filledRoles.has(role));
    if (!isDisposable) roles.forEach((role) => filledRoles.add(role));

    const isRecent = record.ts_unix * 1000 > cutoff;
    const mayHaveBasis = isNewestInRole && record.status === "success" && record.files_total === 0;
    if (mayHaveBasis) bases.add(readSessionOf(store, record).restsOn);
    yield { record, stays: isNewestInRole || count <= keep || isRecent || bases.has(record.session_id) };
  }
}

/** An undo stays as long as the session that it reverted, which would otherwise look as if it could still be undone. */
function* keepUndosOfKept(rulings: Iterable<Ruling>): Generator<Ruling> {
  const undosBySubject = new Map<string | null, HistoryRecord[]>();
  for (const ruling of rulings) {
    const { record, stays } = ruling;
    if (record.kind === "undo" && record.status === "success" && !stays) {
      const others = undosBySubject.get(record.subject) ?? [];
      undosBySubject.set(record.subject, [...others, record]);
      continue;
    }
    yield ruling;
    for (const undo of undosBySubject.get(record.session_id) ?? []) yield { record: undo, stays };
    undosBySubject.delete(record.session_id);
  }
  for (const undo of [...undosBySubject.values()].flat()) yield { record: undo, stays: false };
}

const isHeldAt = (folder: string): boolean => readSession(new SessionFiles(folder)).landing === "held";

/** What the rule lets go. It keeps running and held sessions, and each program's last session, last success and last plan. */
export function findPrunable(store: Store, rule: PruneRule): Prunable {
  const { keep, olderThanMs, takesHeld = false, spared } = rule;
  // In this order, a session that begins or ends meanwhile is either not seen at all, or active, or in the index.
  const present = listSessionFolders(store);
  const active = activeSessions(store);
  const cutoff = olderThanMs === undefined ? Infinity : Date.now() - olderThanMs;

  const toKeep = new Set<string>();
  const toDelete = new Set<string>();
  const sessions = new Set<string>();
  const held = new Set<string>();
  let records = 0;
  for (const { record, stays } of keepUndosOfKept(applyRule(store, keep ?? 0, cutoff, takesHeld))) {
    const folder = store.sessionFolder(record.program_id, record.session_id ?? "");
    if (stays || spared?.has(record.session_id ?? "")) {
      toKeep.add(folder);
    } else if (!takesHeld && record.landing === "held" && isHeldAt(folder)) {
      toKeep.add(folder);
      held.add(folder);
    } else {
      toDelete.add(folder);
      sessions.add(keyOf(record));
      records++;
    }
  }

  function shouldDelete({ name, path }: SessionFolder): boolean {
    if (active.includes(name) || toKeep.has(path)) return false;
    if (toDelete.has(path)) return true;
    // A folder without a record was forgotten by `reset`, or left by 0.0.11.
    const changedAt = lstat(path)?.mtime?.getTime() ?? 0;
    return changedAt <= cutoff && (takesHeld || !isHeldAt(path));
  }

  const folders = present.filter(shouldDelete).map(({ path }) => path);
  const bytes = folders.reduce((sum, path) => sum + sizeOf(path), 0);
  return { sessions, records, folders, bytes, heldSpared: held.size };
}

/** Records go first, so that an interruption leaves spare folders, not records without one. */
export async function prune(store: Store, { sessions, folders }: Prunable): Promise<void> {
  store.prepare();
  passOnClaims(store, listSessionFolders(store).map(({ path }) => path), folders);
  await withHistoryLock(store, () => removeRecords(store, (record) => sessions.has(keyOf(record))));
  for (const folder of folders) {
    const session = basename(folder);
    const places = findPlaces(store, session, readSession(new SessionFiles(folder)).opened?.copy);
    await removeCopy(places, session);
    if (places?.isOwn) discard(places.private);
    discard(folder);
  }
}

/** Deletes what is stored of the batches that have no record left, and do not run. */
export function removeSpareBatches(store: Store): void {
  const idle = listBatchFolders(store).filter(({ isRunning }) => !isRunning);
  if (idle.length === 0) return;
  const active = activeSessions(store).map((id) => new ActiveFolder(store, id).readMarker()?.opening.batch_id);
  const named = new Set([...active, ...newestFirst(store).map(({ batch_id }) => batch_id)]);
  for (const { id, path } of idle) {
    if (!named.has(id)) discard(path);
  }
}

/** Runs `work` unless a session is in progress, and says whether it did. No session can begin meanwhile. */
export async function whileIdle(store: Store, work: () => void): Promise<boolean> {
  store.prepare();
  return await withHistoryLock(store, () => {
    if (activeSessions(store).length > 0) return false;
    work();
    return true;
  });
}

/** Deletes the half-written files of commands that were killed. While no session runs, none is still being written. */
export async function removeDrafts(store: Store): Promise<void> {
  removeKeyDrafts();
  const inFolders = [store.root, store.history].flatMap((folder) =>
    listFolder(folder).map(({ name }) => join(folder, name))
  );
  const ofPrograms = listFiles(store.root, basename(store.programs)).map((path) => join(store.root, path));
  const drafts = [...inFolders, ...ofPrograms].filter(isDraft);
  if (drafts.length > 0) await whileIdle(store, () => drafts.forEach(discard));
}
