// Which paths the sessions that overlapped one another have reported. An undo must not revert another's work.
import { basename } from "node:path";
import { pathsOf } from "../core/changes.ts";
import { ActiveFolder, activeSessions } from "./active_folder.ts";
import { appendEntry, readSessionById } from "./journal.ts";
import type { Store } from "./layout.ts";
import { SessionFiles } from "./session_files.ts";

/** What a session has reported so far. Nothing is known of one whose folder is gone. */
export function findReportedPaths(store: Store, session: string): string[] | undefined {
  const state = readSessionById(store, session);
  if (!state) return undefined;
  if (state.landing !== null && state.landing !== "landed") return [];
  const changes = state.files.changes();
  if (changes && changes.not_compared === null) return [...changes.files.flatMap(pathsOf), ...changes.unchanged];
  // It is running, has crashed, or could not compare its files.
  return [...state.reported, ...changes?.files.flatMap(pathsOf) ?? []];
}

/** Before sessions are deleted, each session that stays notes the claims of those that it overlapped. */
export function passOnClaims(store: Store, allFolders: string[], foldersToDelete: string[]): void {
  const leaving = new Set(foldersToDelete.map((path) => basename(path)));
  const active = activeSessions(store);
  for (const path of allFolders) {
    const name = basename(path);
    if (leaving.has(name)) continue;
    const files = new SessionFiles(path);
    const soFar = active.includes(name) ? new ActiveFolder(store, name).overlapped() : [];
    for (const by of new Set([...soFar, ...files.changes()?.overlapped ?? []]).intersection(leaving)) {
      appendEntry(files, { type: "overlapped", by, reported: findReportedPaths(store, by) ?? [] });
    }
  }
}
