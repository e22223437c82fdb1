// What had become of a session's change to a file by the time that the job's next session found it.
import { type FileDelta, type FileVersion, isOfFolder, isOfSubmodule, pathOfDelta } from "../../changes/change_set.ts";
import { type Content, type Contents, SHA256_DIGITS } from "../../changes/contents.ts";
import { readState } from "../../changes/file_state.ts";
import { withoutLines } from "../../changes/lock/lines.ts";
import { countLines } from "../../freshness/taken_back.ts";
import { loadChanges } from "../../store/change_sets.ts";
import type { StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";

/** A file that was `extended` has been edited, and still has all of the change. One that was `edited` may not. */
export type Fate = "kept" | "extended" | "edited" | "taken_back";

export type Changes = { deltas: FileDelta[]; contents: Contents };

/** For each path that later sessions have changed, the file as the first of them found it. */
export type FoundFiles = Map<string, Found>;

/** Nothing for a file that is not there. */
type Found = { id: string; content?: Content } | undefined;

export function loadFileChanges(store: Store, session: StoredState): Changes {
  const { files = [], contents = new Map() } = loadChanges(store, session, session.departures) ?? {};
  return { deltas: withoutLines(files).filter((delta) => !isOfFolder(delta) && !isOfSubmodule(delta)), contents };
}

/** For changes that came before all that have been noted so far. */
export function noteFound(found: FoundFiles, { deltas, contents }: Changes): void {
  for (const { after } of deltas) if (after) found.set(after.path, undefined);
  for (const { before } of deltas) {
    if (before) found.set(before.path, { id: before.id, content: contents.get(before.id) });
  }
}

/** If no later session has changed it, it goes by the file itself. */
function findAt({ projectRoot }: Store, { path, id }: FileVersion, later: FoundFiles): Found {
  if (later.has(path)) return later.get(path);
  const state = readState(projectRoot, path, { sha256: id.length === SHA256_DIGITS });
  return state.type === "file" ? state : undefined;
}

function hasAllLines({ before, after }: FileDelta, contents: Contents, found: Content | undefined): boolean {
  if (before?.id === after!.id) return true;
  const from = before ? countLines(contents.get(before.id)) : new Map<string, number>();
  const [to, now] = [countLines(contents.get(after!.id)), countLines(found)];
  if (!from || !to || !now) return false;
  const trendIn = (lines: Map<string, number>, line: string): number =>
    Math.sign((lines.get(line) ?? 0) - (from.get(line) ?? 0));
  const changed = [...from.keys(), ...to.keys()].filter((line) => trendIn(to, line) !== 0);
  return changed.length > 0 && changed.every((line) => trendIn(now, line) === trendIn(to, line));
}

function fateOf(store: Store, delta: FileDelta, contents: Contents, later: FoundFiles): Fate {
  const { before, after } = delta;
  const [atOld, atNew] = [before, after].map((version) => version ? findAt(store, version, later) : undefined);
  if (!after) return !atOld ? "kept" : atOld.id === before!.id ? "taken_back" : "edited";
  if (!atNew) return !before || atOld ? "taken_back" : "edited";
  if (atNew.id === after.id) return "kept";
  if (before?.path === after.path && atNew.id === before.id) return "taken_back";
  return hasAllLines(delta, contents, atNew.content) ? "extended" : "edited";
}

/** By path. */
export function findFates(store: Store, { deltas, contents }: Changes, later: FoundFiles): Map<string, Fate> {
  return new Map(deltas.map((delta) => [pathOfDelta(delta), fateOf(store, delta, contents, later)]));
}
