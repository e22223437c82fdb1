// How a disk that ignores letter case spells a path. Git gives the index's spelling and `realpath` does not always give
// the disk's, so only a folder's listing can tell.
import { join } from "node:path";
import { listFolder } from "./files.ts";

/** Two paths that fold to the same text name the same file on such a disk. */
export const foldCase = (path: string): string => path.normalize("NFC").toLowerCase();

/**
 * Gives a function from a path below `root` to its spelling on the disk. A name that is not there stays as it is, and so
 * does one that differs only in how its accents are encoded, which git does not count as a difference.
 */
export function spellerOf(root: string): (path: string) => string {
  const listings = new Map<string, Map<string, string[]>>();

  function spellName(folder: string, name: string): string {
    if (!listings.has(folder)) {
      const names = listFolder(join(root, folder)).map((entry) => entry.name.normalize("NFC"));
      listings.set(folder, Map.groupBy(names, foldCase));
    }
    const spellings = listings.get(folder)!.get(foldCase(name)) ?? [];
    return spellings.length === 1 && spellings[0] !== name.normalize("NFC") ? spellings[0]! : name;
  }

  return (path) => {
    const names: string[] = [];
    for (const name of path.split("/")) names.push(spellName(names.join("/"), name));
    return names.join("/");
  };
}
