// Shows a folder of the user's inside the project's cache: real folders near the top, so that a tool can add to them,
// and links below, so that it can read what is there and cannot change it.
import { join } from "node:path";
import { listFolder } from "../system/files.ts";
import type { OwnFolder } from "./own_folder.ts";

export type MirrorLimits = {
  /** How many levels are real folders, the top one included. */
  depth: number;
  /** How many entries the real folders below the top may hold together. A folder that does not fit is linked. */
  entries?: number;
  /** Names that are neither linked nor looked into. */
  leaveOut?: (name: string) => boolean;
};

type Level = { source: string; sourceEntries: Deno.DirEntry[]; own: OwnFolder; depth: number };

/** Brings `own` up to date with `source`. What tools have written in `own` stays. */
export function mirror(source: string, own: OwnFolder, limits: MirrorLimits): void {
  let budget = limits.entries ?? Infinity;
  // Breadth first, since tools add entries near the top. The loop also visits what is pushed meanwhile.
  const queue: Level[] = [{ source, sourceEntries: listFolder(source), own, depth: limits.depth }];
  for (const level of queue) {
    const ownEntries = new Map(level.own.entries().map((entry) => [entry.name, entry]));
    const wanted = level.sourceEntries.filter(({ name }) => !limits.leaveOut?.(name)).sort(byName);

    for (const { name, isDirectory } of wanted) {
      const path = join(level.source, name);
      const ownEntry = ownEntries.get(name);
      ownEntries.delete(name);

      // A folder that is real already may hold a tool's work, so it stays real whatever the budget.
      const isReal = ownEntry?.isDirectory === true;
      if (isDirectory && level.depth > 1 && (isReal || budget > 0)) {
        const sourceEntries = listFolder(path);
        if (isReal || sourceEntries.length <= budget) {
          budget -= sourceEntries.length;
          queue.push({ source: path, sourceEntries, own: level.own.folder(name), depth: level.depth - 1 });
          continue;
        }
      }
      if (!ownEntry || (ownEntry.isSymlink && level.own.linkTarget(name) !== path)) level.own.link(name, path);
    }

    for (const entry of ownEntries.values()) {
      if (!limits.leaveOut?.(entry.name)) removeMirrored(level.source, level.own, entry, level.depth - 1);
    }
  }
}

const byName = (a: Deno.DirEntry, b: Deno.DirEntry): number => a.name < b.name ? -1 : 1;

/** A folder with more subfolders than this was filled by a tool, and searching it before every turn would be slow. */
const MOST_SUBFOLDERS = 100;

/** `links` stands for a link of ours, or a folder that held nothing else. Either has been removed. */
type Found = "links" | "empty folders" | "a tool's work";

/** Removes what `mirror` made for an entry that `source` no longer has. `depth` is how many levels to look into. */
export function removeMirrored(source: string, own: OwnFolder, entry: Deno.DirEntry, depth: number): Found {
  const path = join(source, entry.name);
  if (entry.isSymlink && own.linkTarget(entry.name) === path) {
    own.remove(entry.name);
    return "links";
  }
  if (!entry.isDirectory || depth < 1) return "a tool's work";

  const folder = own.folder(entry.name);
  const children = folder.entries();
  const isCrowded = children.filter((child) => child.isDirectory).length > MOST_SUBFOLDERS;
  const found = new Set(children.map((child) => removeMirrored(path, folder, child, isCrowded ? 0 : depth - 1)));
  if (found.has("a tool's work")) return "a tool's work";
  if (!found.has("links")) return "empty folders";
  // Some tools take a folder's presence to mean that its download is complete.
  own.remove(entry.name);
  return "links";
}
