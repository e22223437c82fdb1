// Asking git what its index holds, and how the work tree differs from it. Paths are relative to the top of the tree.
import { type Git, nulJoined } from "./git.ts";

/** A file as git knows it, `<mode> <object id>`, or null where there is none. */
export type Entry = string | null;

/** One file's entries at two moments. */
export type EntryPair = { path: string; before: Entry; after: Entry };

export const SUBMODULE_MODE = "160000";

export type Status = {
  /** What the index has for each path that differs from it. */
  indexed: Map<string, Entry>;
  ignored: Set<string>;
};

const STATUS_FLAGS = ["--porcelain=v2", "-z", "-uall", "--ignored=matching", "--no-renames", "--ignore-submodules=all"];

/** The entries of an index: the shadow's own, or the one that `env` names. */
export async function listIndex(
  git: Git,
  pathspec: string[],
  env?: Record<string, string>,
): Promise<Map<string, string>> {
  const entries = new Map<string, string>();
  // Each line is `<mode> <object id> <stage>\t<path>`.
  for (const line of await git.fields(["ls-files", "-z", "--stage", "--", ...pathspec], { env })) {
    const path = line.slice(line.indexOf("\t") + 1);
    const [mode, objectId] = line.split(" ", 2);
    entries.set(path, `${mode} ${objectId}`);
  }
  return entries;
}

/** Sets the entries of an index: the shadow's own, or the one that `env` names. A null entry removes its path. */
export async function setEntries(
  git: Git,
  entries: (readonly [path: string, entry: Entry])[],
  env?: Record<string, string>,
): Promise<void> {
  if (entries.length === 0) return;
  // Removals go first, since a file may have become a folder.
  const removed = entries.filter(([, entry]) => entry === null).map(([path]) => path);
  const lines = entries.filter(([, entry]) => entry !== null).map(([path, entry]) => `${entry}\t${path}`);
  // A split index would leave its other half in the shadow.
  const update = ["update-index", "--no-split-index", "-z"];
  if (removed.length > 0) await git.bytes([...update, "--force-remove", "--stdin"], { env, input: nulJoined(removed) });
  if (lines.length > 0) await git.bytes([...update, "--index-info"], { env, input: nulJoined(lines) });
}

/** What follows the first `count` words of a status line. A path may have spaces of its own. */
function pathAfter(count: number, line: string): string {
  return line.split(" ").slice(count).join(" ");
}

/** The index's entry in `1 <XY> <submodule> <HEAD mode> <index mode> <tree mode> <HEAD id> <index id> <path>`. */
function indexEntryOf(line: string): Entry {
  const words = line.split(" ", 8);
  const mode = words[4];
  const objectId = words[7];
  return `${mode} ${objectId}`;
}

export async function readStatus(git: Git, pathspec: string[]): Promise<Status> {
  const indexed = new Map<string, Entry>();
  const ignored = new Set<string>();
  for (const line of await git.fields(["status", ...STATUS_FLAGS, "--", ...pathspec])) {
    switch (line[0]) {
      case "!":
        ignored.add(line.slice(2));
        break;
      case "?": // Untracked.
        indexed.set(line.slice(2), null);
        break;
      case "u": // Unmerged.
        indexed.set(pathAfter(10, line), null);
        break;
      case "1": { // Tracked. The state is "." if the work tree matches the index, and "A" after `git add -N`.
        const workTreeState = line[3];
        if (workTreeState === ".") break;
        indexed.set(pathAfter(8, line), workTreeState === "A" ? null : indexEntryOf(line));
        break;
      }
    }
  }
  return { indexed, ignored };
}
