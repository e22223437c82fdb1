// `copy.json`: what another process needs to find the work in a copy, should the session's own be killed.
import { join } from "node:path";
import type { ChangeSet } from "../changes/change_set.ts";
import type { Checkpoint, Mount, Unseen } from "../changes/watch.ts";
import { readText, replaceFile } from "../system/files.ts";
import type { Head } from "../system/git/position.ts";
import { parseWithCollections, stringifyWithCollections } from "../system/json.ts";

/** `usual` is what a new file gets. `unusual` has each file and folder, by its path from the top, that has others. */
export type Permissions = { usual: number; unusual: Map<string, number> };

/** One of a copy's repositories as it was made. */
export type SavedRepository = {
  head: Head;
  /** The id of each ref. */
  refs: Map<string, string>;
  isSubmodule?: boolean;
  /** The commit of each of its submodules that is not checked out, by path. */
  absentSubmodules?: Map<string, string>;
};

export type SavedCopy = {
  /** The way from the copy's folder to its work tree. Without one, that is the only entry of `work`. */
  top?: string;
  /** The way from the top of the work tree to the project. */
  prefix: string;
  mounts: Mount[];
  start: Checkpoint;
  /** The project's stamp of each file that was copied although git does not store it, by its path from the top. */
  given: Map<string, string>;
  /** The copy's stamp at the start, of files in which git sees no change: those that it is told to overlook, and its own. */
  overlooked: Map<string, string>;
  /** The paths of held work that was taken over. They count as reported. */
  carried: string[];
  /** One for each mount. */
  repositories: SavedRepository[];
  /** The installed packages that came along, by their paths from the top. They are too many for a stamp each. */
  dependencies: string[];
  /** When the copying began, in milliseconds by the file system's clock. */
  copiedAt: number;
  /** How the copy differed from the project at the start, through its setup or its paths. That is not the work. */
  prepared: ChangeSet;
  /** What the checks wrote before the agent. The new files are among the `prepared`, and the others were put back. */
  byPrechecks: ChangeSet;
  /** What the project has gained since it was copied, and the copy has been given. That is not the work either. */
  merged: ChangeSet;
  /** As they were at the start. There are none where they cannot be known. */
  permissions?: Permissions;
  bareFolders?: string[];
  /** The work, where it has been found already. Its `unseen` files are under `root`, if that is not the work tree. */
  sealed?: { changes: ChangeSet; unseen: Unseen[]; root?: string };
};

export function emptyCopy(prefix: string): SavedCopy {
  const lists = { mounts: [], start: [], carried: [], repositories: [], dependencies: [], prepared: [], merged: [] };
  return { prefix, ...lists, byPrechecks: [], given: new Map(), overlooked: new Map(), copiedAt: 0 };
}

export function saveCopy(own: string, saved: SavedCopy): void {
  replaceFile(join(own, "copy.json"), stringifyWithCollections(saved), 0o600);
}

/** Nothing if the agent had not begun. */
export function loadCopy(own: string): SavedCopy | undefined {
  const text = readText(join(own, "copy.json"));
  return text === undefined ? undefined : { ...emptyCopy(""), ...parseWithCollections(text) as SavedCopy };
}
