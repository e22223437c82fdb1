// Whatever happens to files is a change set: plain data, in which contents are named by their git object id.
// Paths are relative to the project. One that starts with `../` is elsewhere in the same work tree.
import { type Entry, type EntryPair, SUBMODULE_MODE } from "../system/git/status.ts";
import type { Attributes } from "../system/stamp.ts";

export const LINK_MODE = "120000";
export const EXECUTABLE_MODE = "100755";
export const FILE_MODE = "100644";
export const FOLDER_MODE = "040000";

/**
 * `mode` is git's. Attributes are known only of the files that were looked at.
 *
 * Work in a copy has two more kinds. A folder is there only if it is empty or its permissions change, and has a final
 * slash and an empty id. A submodule has its commit as its id, the `branch` that was checked out, and in `pack` the id
 * of the content that holds the commits which the project may lack.
 *
 * A version with a `key` stands for that one line of a lock, and its content is empty where there is no such line.
 */
export type FileVersion = {
  path: string;
  mode: string;
  id: string;
  attributes?: Attributes;
  branch?: string;
  pack?: string;
  key?: string;
};

/** Null is a file that does not exist. The two paths differ for a file that was renamed. */
export type FileDelta = { before: FileVersion | null; after: FileVersion | null };

export type ChangeSet = readonly FileDelta[];

/** The id of contents that were gone before they could be read. No file has it, so to replace them is a conflict. */
export const UNKNOWN_ID = "unknown";

/** The path that a change goes by: the later one, if the file still exists. */
export const pathOfDelta = ({ before, after }: FileDelta): string => (after ?? before)!.path;

export function pathsIn(changes: ChangeSet): string[] {
  const versions = changes.flatMap(({ before, after }) => [before, after]);
  return [...new Set(versions.flatMap((version) => version?.path ?? []))];
}

const modeOfDelta = ({ before, after }: FileDelta): string => (after ?? before)!.mode;

export const isOfFolder = (delta: FileDelta): boolean => modeOfDelta(delta) === FOLDER_MODE;

export const isOfSubmodule = (delta: FileDelta): boolean => modeOfDelta(delta) === SUBMODULE_MODE;

export function contentIdOf(version: FileVersion | null): string | undefined {
  if (version?.mode === FOLDER_MODE) return undefined;
  return version?.mode === SUBMODULE_MODE ? version.pack : version?.id;
}

/** Attributes that set only the permissions. No real owner matches null, so a merge leaves the owner as it is. */
export const withoutOwner = (permissions: number): Attributes => ({ permissions, uid: null, gid: null });

/** The contents that it takes to merge a change. A file that only moved or changed its mode needs none. */
export function neededObjects({ before, after }: FileDelta): string[] {
  if (before?.id === after?.id) return [];
  return [contentIdOf(before), contentIdOf(after)].filter((id) => id !== undefined);
}

export function isChange({ before, after }: FileDelta): boolean {
  if (before?.path !== after?.path || before?.mode !== after?.mode || before?.id !== after?.id) return true;
  const [was, now] = [before, after].map((version) => version?.attributes?.permissions);
  return was !== undefined && now !== undefined && was !== now;
}

export function reverse(changes: ChangeSet): ChangeSet {
  return changes.map(({ before, after }) => ({ before: after, after: before }));
}

/** One change set that does what the two do in turn. A rename becomes a deletion and a creation. */
export function compose(earlier: ChangeSet, later: ChangeSet): ChangeSet {
  const byPath = new Map<string, FileDelta>();
  for (const changes of [earlier, later]) {
    for (const { before } of changes) {
      if (before) byPath.set(before.path, { before, ...byPath.get(before.path), after: null });
    }
    for (const { after } of changes) {
      if (after) byPath.set(after.path, { before: null, ...byPath.get(after.path), after });
    }
  }
  return [...byPath.values()].filter(isChange);
}

/** A version as an entry of git's index, and the reverse. */
export const entryOf = (version: Pick<FileVersion, "mode" | "id"> | null): Entry =>
  version && `${version.mode} ${version.id}`;

export function versionOf(path: string, entry: Entry | undefined, attributes?: Attributes): FileVersion | null {
  if (!entry) return null;
  const [mode = "", id = ""] = entry.split(" ");
  return { path, mode, id, attributes };
}

/** What a change set really did to files that were not all as it expected. A merge plan has the `departures`. */
export function withDepartures(changes: ChangeSet, departures: readonly EntryPair[]): ChangeSet {
  const byPath = new Map(departures.map((departure) => [departure.path, departure]));
  return changes.flatMap((delta) => {
    const departure = byPath.get(pathOfDelta(delta));
    if (!departure) return delta;
    const { before, after } = delta;
    if (!before || !after || departure.before === null) return [];
    return {
      before: versionOf(before.path, departure.before, before.attributes),
      after: versionOf(after.path, departure.after, after.attributes),
    };
  });
}
