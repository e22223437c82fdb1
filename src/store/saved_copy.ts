// `copy.json`: what another process needs to find the work in a copy, should the session's own be killed.
import { join } from "node:path";
import type { ChangeSet } from "../changes/change_set.ts";
import type { Checkpoint, Mount, Unseen } from "../changes/watch.ts";
import { readText, replaceFile } from "../system/files.ts";
import { parseWithCollections, stringifyWithCollections } from "../system/json.ts";

export type SavedCopy = {
  /** The way from the top of the work tree to the project. */
  prefix: string;
  mounts: Mount[];
  start: Checkpoint;
  /** The project's stamp of each file that was copied although git does not store it, by its path from the top. */
  given: Map<string, string>;
  /** The paths of held work that was taken over. They count as reported. */
  carried: string[];
  /** The work, where it has been found already. Its `unseen` files are under `root`, if that is not the work tree. */
  sealed?: { changes: ChangeSet; unseen: Unseen[]; root?: string };
};

export function saveCopy(own: string, saved: SavedCopy): void {
  replaceFile(join(own, "copy.json"), stringifyWithCollections(saved), 0o600);
}

/** Nothing if the agent had not begun. */
export function loadCopy(own: string): SavedCopy | undefined {
  const text = readText(join(own, "copy.json"));
  return text === undefined ? undefined : parseWithCollections(text) as SavedCopy;
}
