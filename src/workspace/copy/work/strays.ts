// The files that git ignores and that the agent has written. They land only if it reports them.
// Paths are from the top of the work tree, and a folder's ends in a slash.
import { findObstacle } from "../../../changes/file_state.ts";
import { fromProject, fromTop } from "../../../changes/tree.ts";
import type { Checkpoint } from "../../../changes/watch.ts";
import type { LeftBehind } from "../../../core/files/left_behind.ts";
import { discard, discardEmpty, lstat } from "../../../system/files.ts";
import { foldersAbove, isCovered, withFoldersAbove } from "../../../system/git/unseen.ts";
import { stampOf } from "../../../system/stamp.ts";
import { listFiles } from "../../../system/trees.ts";
import { giveFiles } from "../fill.ts";
import { isAgentSetting } from "../furnish/included.ts";
import { kindOfIgnored, listIgnored, withoutSlash } from "../ignored.ts";
import { type CopyParts, inCopy, inProject } from "../parts.ts";
import { isInDependencies, readVersion } from "./unseen_files.ts";

/** A folder with more files than this was not written by hand. */
const MOST_FILES = 500;

/** A stamp for each file. What a tool has made is only noted as being there. */
type Listing = Map<string, string>;

const MADE_BY_TOOL = "";

/** The files at or below the `made` paths that hold just what a file held which is gone from the copy. */
function findMoved(parts: CopyParts, checkpoint: Checkpoint, made: string[]): string[] {
  if (made.length === 0) return [];
  const { copy: { tree, mounts }, saved } = parts;
  const changed = checkpoint.flatMap(({ entries }, index) =>
    [...entries.keys()].map((path) => mounts[index]!.mount + path)
  );
  const gone = [...changed, ...saved.given.keys()].filter((path) => !lstat(inCopy(parts, path)));
  const goneBySize = Map.groupBy(gone, (path) => lstat(inProject(parts, path))?.size);
  if (goneBySize.size === 0) return [];
  const idOf = (side: "copy" | "project", path: string): string | undefined =>
    readVersion(parts, side, fromProject(tree, path))?.id;
  return made.flatMap((path) => listFiles(tree.root, withoutSlash(path), [".git", "node_modules"])).filter((path) => {
    const size = lstat(inCopy(parts, path))?.size;
    return size && goneBySize.get(size)?.some((earlier) => idOf("project", earlier) === idOf("copy", path));
  });
}

export class Strays {
  readonly #found = new Map<string, "new_ignored" | "changed_ignored" | "build_output">();
  /** By their paths from the project. */
  readonly #takenBack = new Set<string>();
  #ignored = new Set<string>();
  #before: Listing = new Map();
  #latest: Checkpoint | undefined;

  constructor(private readonly parts: CopyParts) {}

  beforeTurn(checkpoint: Checkpoint): void {
    this.#before = this.#list(checkpoint);
  }

  afterTurn(checkpoint: Checkpoint): void {
    const after = this.#list(checkpoint);
    this.#latest = checkpoint;
    for (const path of new Set([...this.#before.keys(), ...after.keys()])) {
      const [was, is] = [this.#before.get(path), after.get(path)];
      if (was === is || was === MADE_BY_TOOL) continue;
      const isOwn = was === undefined || this.#found.get(path) === "new_ignored";
      if (is === MADE_BY_TOOL) this.#found.set(path, "build_output");
      else if (isOwn && is === undefined) this.#found.delete(path);
      else this.#found.set(path, isOwn ? "new_ignored" : "changed_ignored");
    }
  }

  /** Those that will not land, and that the project does not have as they are. The paths are from the project. */
  listUnreported(reported: Iterable<string>): LeftBehind[] {
    const { parts } = this;
    const { tree } = parts.copy;
    // A folder of sources is not reported for the ignored files in it.
    const claimed = [...reported, ...parts.saved.carried].map((path) => fromTop(tree, path))
      .filter((path) => isCovered(this.#ignored, `${path}/`) || this.#ignored.has(path));
    const [exactly, inPart] = [new Set(claimed), new Set(claimed.flatMap(foldersAbove))];
    const isClaimed = (path: string): boolean =>
      withFoldersAbove(withoutSlash(path)).some((above) => exactly.has(above)) || inPart.has(withoutSlash(path));
    const isAsInProject = (path: string): boolean =>
      readVersion(parts, "copy", path)?.id === readVersion(parts, "project", path)?.id;
    const unclaimed = [...this.#found].filter(([path]) => !isClaimed(path));
    const made = unclaimed.filter(([, reason]) => reason !== "changed_ignored").map(([path]) => path);
    const moved = findMoved(parts, this.#latest ?? parts.saved.start, made);
    const movedThere = moved.map((path): [string, LeftBehind["reason"]] => [path, "moved_to_ignored"]);
    return [...new Map([...unclaimed, ...movedThere])]
      .map(([path, reason]) => ({ path: fromProject(tree, path), reason }))
      .filter(({ path, reason }) => reason === "build_output" || this.#takenBack.has(path) || !isAsInProject(path));
  }

  /** Makes them as the project has them, so that no check can pass because of a change that the project will not get. */
  async takeBackUnreported(reported: Iterable<string>, signal: AbortSignal): Promise<void> {
    const { parts } = this;
    for (const { path, reason } of this.listUnreported(reported)) {
      const file = fromTop(parts.copy.tree, path);
      const wasGiven = reason === "changed_ignored" && parts.saved.given.has(file);
      if (reason !== "new_ignored" && !wasGiven) continue;
      if (findObstacle(parts.copy.tree.root, file) !== undefined) continue;
      discard(inCopy(parts, file));
      const emptied = foldersAbove(file).filter((folder) => isCovered(this.#ignored, `${folder}/`));
      discardEmpty(emptied.map((folder) => inCopy(parts, folder)));
      if (wasGiven) await giveFiles(parts, [file], signal);
      this.#takenBack.add(path);
    }
  }

  /**
   * A setup may have copied a file from the project, which then counts as given. It may also have rewritten a given one,
   * and that must never land over the user's.
   */
  afterSetup(): void {
    const { parts } = this;
    for (const file of this.#before.keys().filter((file) => this.#before.get(file) !== MADE_BY_TOOL)) {
      const info = lstat(inProject(parts, file));
      const path = fromProject(parts.copy.tree, file);
      if (!info || !parts.saved.given.has(file) && info.size !== lstat(inCopy(parts, file))?.size) continue;
      const isSame = readVersion(parts, "copy", path)?.id === readVersion(parts, "project", path)?.id;
      if (isSame) parts.saved.given.set(file, stampOf(info));
      else parts.saved.given.delete(file);
    }
  }

  #list(checkpoint: Checkpoint): Listing {
    const { parts } = this;
    const { root } = parts.copy.tree;
    // What was ignored at the start stays unseen, whatever happens to the ignore rules.
    this.#ignored = new Set(listIgnored(parts.copy, parts.saved.start, checkpoint));
    const listing: Listing = new Map();
    for (const path of this.#ignored) {
      const kind = kindOfIgnored(root, path);
      if (kind === "cache" || kind === "dependencies" || isAgentSetting(path) || isInDependencies(parts, path)) {
        continue;
      }
      const files = kind === "local"
        ? listFiles(root, withoutSlash(path), [".git", "node_modules", "__pycache__"])
        : [];
      if (kind === "build_output" || files.length > MOST_FILES) {
        listing.set(path, MADE_BY_TOOL);
        continue;
      }
      for (
        const file of files.filter((file) => kindOfIgnored(root, file) === "local" && !isInDependencies(parts, file))
      ) {
        listing.set(file, stampOf(lstat(inCopy(parts, file))!));
      }
    }
    return listing;
  }
}
