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

/** A real folder that is to be filled. `depth` counts the levels of real folders from this one down. */
type Level = { source: string; sourceEntries: Deno.DirEntry[]; own: OwnFolder; depth: number };

/** A folder with more subfolders than this was filled by a tool, and searching it before every turn would be slow. */
const MOST_SUBFOLDERS = 100;

const byName = (a: Deno.DirEntry, b: Deno.DirEntry): number => a.name < b.name ? -1 : 1;

/** The entries of `source` if it is to be a real folder in the cache. Nothing if it is to be linked. */
function listIfMadeReal(
  source: string,
  existing: Deno.DirEntry | undefined,
  budget: number,
): Deno.DirEntry[] | undefined {
  // A folder that is real already may hold a tool's work, so it stays real whatever the budget.
  if (existing?.isDirectory) return listFolder(source);
  if (budget <= 0) return undefined;
  const entries = listFolder(source);
  return entries.length <= budget ? entries : undefined;
}

/** Uses the folder's listing to spare most entries the look-up that `OwnFolder.link` makes. */
function needsLink(own: OwnFolder, existing: Deno.DirEntry | undefined, target: string): boolean {
  if (!existing) return true;
  return existing.isSymlink && own.linkTarget(existing.name) !== target;
}

/** Brings `own` up to date with `source`. What tools have written in `own` stays. */
export function mirror(source: string, own: OwnFolder, limits: MirrorLimits): void {
  const isShown = ({ name }: Deno.DirEntry): boolean => !limits.leaveOut?.(name);
  let budget = limits.entries ?? Infinity;
  // Breadth first, since tools add entries near the top. The loop also visits what is pushed meanwhile.
  const queue: Level[] = [{ source, sourceEntries: listFolder(source), own, depth: limits.depth }];
  for (const level of queue) {
    // What is left in here after the loop below has no counterpart in the user's folder.
    const unmatched = new Map(level.own.entries().map((entry) => [entry.name, entry]));
    const shownEntries = level.sourceEntries.filter(isShown).sort(byName);
    const depthBelow = level.depth - 1;

    for (const { name, isDirectory } of shownEntries) {
      const path = join(level.source, name);
      const existing = unmatched.get(name);
      unmatched.delete(name);

      const mayBeReal = isDirectory && depthBelow > 0;
      const sourceEntries = mayBeReal ? listIfMadeReal(path, existing, budget) : undefined;
      if (sourceEntries) {
        budget -= sourceEntries.length;
        const subfolder = level.own.folder(name);
        queue.push({ source: path, sourceEntries, own: subfolder, depth: depthBelow });
      } else if (needsLink(level.own, existing, path)) {
        level.own.link(name, path);
      }
    }

    for (const entry of unmatched.values()) {
      if (isShown(entry)) removeMirrored(level.source, level.own, entry, depthBelow);
    }
  }
}

/**
 * What became of an entry. It is `removed` if it was a link that `mirror` made, or a folder with such links and no
 * work of a tool. It is `kept_empty` if it holds nothing but empty folders.
 */
type Removal = "removed" | "kept_empty" | "kept_tool_work";

/** Removes what `mirror` made for an entry that `source` no longer has. `depth` is how many levels to look into. */
export function removeMirrored(source: string, own: OwnFolder, entry: Deno.DirEntry, depth: number): Removal {
  const path = join(source, entry.name);
  if (entry.isSymlink && own.linkTarget(entry.name) === path) {
    own.remove(entry.name);
    return "removed";
  }
  if (!entry.isDirectory || depth < 1) return "kept_tool_work";

  const folder = own.folder(entry.name);
  const children = folder.entries();
  const subfolders = children.filter((child) => child.isDirectory);
  const depthBelow = subfolders.length > MOST_SUBFOLDERS ? 0 : depth - 1;
  const removals = new Set<Removal>();
  for (const child of children) {
    const removal = removeMirrored(path, folder, child, depthBelow);
    removals.add(removal);
  }
  if (removals.has("kept_tool_work")) return "kept_tool_work";
  if (!removals.has("removed")) return "kept_empty";
  // Some tools take a folder's presence to mean that its download is complete, so the emptied folder goes too.
  own.remove(entry.name);
  return "removed";
}
