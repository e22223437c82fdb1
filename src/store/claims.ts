// Which paths the sessions that overlapped one another have reported. An undo must not revert another's work.
import { basename } from "node:path";
import { pathsOf } from "../core/changes.ts";
import { isCovered } from "../system/git/snapshot.ts";
import { asTexts, parseJson } from "../system/json.ts";
import { ActiveFolder, activeSessions } from "./active_folder.ts";
import type { Store } from "./layout.ts";
import { SessionFiles } from "./session_files.ts";

/** The paths that one session has reported. A folder stands for its files. */
export class Claims {
  readonly #paths: Set<string>;

  constructor(readonly session: string, paths: string[]) {
    this.#paths = new Set(paths.flatMap((path) => [path, `${path}/`]));
  }

  covers(file: { path: string; from?: string }): boolean {
    return pathsOf(file).some((path) => isCovered(this.#paths, path));
  }
}

/** What a session has reported so far. Nothing is known of one whose folder is gone. */
function findReportedPaths(store: Store, session: string): string[] | undefined {
  const folder = store.findSessionFolder(session);
  if (!folder) return undefined;
  const files = new SessionFiles(folder);
  const changes = files.changes();
  if (changes && changes.not_compared === null) return [...changes.files.flatMap(pathsOf), ...changes.unchanged];
  // It is running, has crashed, or could not compare its files.
  const noted = (files.text("reported") ?? "").split("\n").map((line) => parseJson(line));
  return [...asTexts(noted), ...changes?.files.flatMap(pathsOf) ?? []];
}

/** What `session` reported, from its own folder or from the copy that the overlapped session `holder` has. */
export function findClaims(store: Store, session: string, holder: SessionFiles): Claims | undefined {
  const paths = findReportedPaths(store, session) ?? holder.json("overlaps")?.[session];
  return paths === undefined ? undefined : new Claims(session, asTexts(paths));
}

/** Before sessions are deleted, each session that stays gets a copy of the claims of those that it overlapped. */
export function passOnClaims(store: Store, allFolders: string[], foldersToDelete: string[]): void {
  const leaving = new Set(foldersToDelete.map((path) => basename(path)));
  const active = activeSessions(store);
  for (const path of allFolders) {
    const name = basename(path);
    if (leaving.has(name)) continue;
    const files = new SessionFiles(path);
    const soFar = active.includes(name) ? new ActiveFolder(store, name).overlapped() : [];
    const overlapped = [...soFar, ...files.changes()?.overlapped ?? []].filter((session) => leaving.has(session));
    if (overlapped.length === 0) continue;
    const claims = overlapped.map((session) => [session, findReportedPaths(store, session)]);
    files.write("overlaps", { ...files.json("overlaps"), ...Object.fromEntries(claims) });
  }
}
