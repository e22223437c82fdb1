import { join } from "node:path";
import type { HistoryRecord } from "../core/record.ts";
import { discard, listFolder, lstat } from "../system/files.ts";
import { sizeOf } from "../system/trees.ts";
import { activeSessions } from "./active_folder.ts";
import { newestFirst } from "./history/read.ts";
import { removeRecords, withHistoryLock } from "./history/write.ts";
import type { Store } from "./layout.ts";

/** A session stays if either rule that is given keeps it. `keep` counts for each program. */
export type PruneRule = { keep?: number; olderThanMs?: number };

export type Prunable = { sessions: Set<string>; records: number; folders: string[]; bytes: number };

const keyOf = (record: HistoryRecord): string => `${record.program_id}\0${record.session_id ?? record.ts_unix}`;

function sessionFolders(store: Store): { name: string; path: string }[] {
  const folders = (path: string): string[] => listFolder(path).filter((e) => e.isDirectory).map((e) => e.name);
  return folders(store.programs).map((name) => join(store.programs, name, "sessions"))
    .filter((parent) => lstat(parent)?.isDirectory)
    .flatMap((parent) => folders(parent).map((name) => ({ name, path: join(parent, name) })));
}

/** What the rule lets go. It spares running sessions, and each program's last session, last success and last plan. */
export function findPrunable(store: Store, { keep, olderThanMs }: PruneRule): Prunable {
  // In this order, a session that begins or ends meanwhile is either not seen at all, or live, or in the index.
  const present = sessionFolders(store);
  const live = activeSessions(store);
  const cutoff = olderThanMs === undefined ? Infinity : Date.now() - olderThanMs;
  const [counts, roles] = [new Map<string, number>(), new Set<string>()];
  const [sessions, spared, doomed] = [new Set<string>(), new Set<string>(), new Set<string>()];
  let records = 0;

  for (const record of newestFirst(store)) {
    const { program_id: id, kind, status } = record;
    const count = counts.set(id, (counts.get(id) ?? 0) + 1).get(id)!;
    const own = [
      kind !== "plan" && "last",
      status === "success" && kind !== "undo" && kind,
      status === "success" && record.subject && `${kind} of`,
    ];
    const fresh = own.filter((role) => role && !roles.has(`${role}:${id}`));
    fresh.forEach((role) => roles.add(`${role}:${id}`));
    const stays = fresh.length > 0 || count <= (keep ?? 0) || record.ts_unix * 1000 > cutoff;
    (stays ? spared : doomed).add(store.sessionFolder(id, record.session_id ?? ""));
    if (!stays) {
      sessions.add(keyOf(record));
      records++;
    }
  }

  // A folder without a record was forgotten by `reset`, or left by 0.0.11.
  const isOld = (path: string): boolean => (lstat(path)?.mtime?.getTime() ?? 0) <= cutoff;
  const folders = present
    .filter(({ name, path }) => !live.includes(name) && !spared.has(path) && (doomed.has(path) || isOld(path)))
    .map(({ path }) => path);
  return { sessions, records, folders, bytes: folders.reduce((sum, path) => sum + sizeOf(path), 0) };
}

/** Records go first, so that an interruption leaves spare folders, not records without one. */
export async function prune(store: Store, { sessions, folders }: Prunable): Promise<void> {
  store.prepare();
  await withHistoryLock(store, () => removeRecords(store, (record) => sessions.has(keyOf(record))));
  folders.forEach(discard);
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
