// The files that git ignores and that the agent has written. They land only if it reports them.
// Paths are from the top of the work tree, and a folder's ends in a slash.
import { fromProject, fromTop } from "../../../changes/tree.ts";
import type { Checkpoint } from "../../../changes/watch.ts";
import type { LeftBehind } from "../../../core/left_behind.ts";
import { discard, discardEmpty, lstat } from "../../../system/files.ts";
import { foldersAbove, isCovered, withFoldersAbove } from "../../../system/git/unseen.ts";
import { stampOf } from "../../../system/stamp.ts";
import { listFiles } from "../../../system/trees.ts";
import { isAgentSetting } from "../furnish/included.ts";
import { kindOfIgnored, listIgnored, withoutSlash } from "../ignored.ts";
import { type CopyParts, inCopy } from "../parts.ts";
import { isInDependencies, readVersion } from "./unseen_files.ts";

/** A folder with more files than this was not written by hand. */
const MOST_FILES = 500;

/** A stamp for each file. What a tool has made is only noted as being there. */
type Listing = Map<string, string>;

const MADE_BY_TOOL = "";

export class Strays {
  readonly #found = new Map<string, "new_ignored" | "changed_ignored" | "build_output">();
  /** By their paths from the project. */
  readonly #removed = new Set<string>();
  #ignored = new Set<string>();
  #before: Listing = new Map();

  constructor(private readonly parts: CopyParts) {}

  beforeTurn(checkpoint: Checkpoint): void {
    this.#before = this.#list(checkpoint);
  }

  afterTurn(checkpoint: Checkpoint): void {
    const after = this.#list(checkpoint);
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
    return [...this.#found].filter(([path]) => !isClaimed(path))
      .map(([path, reason]) => ({ path: fromProject(tree, path), reason }))
      .filter(({ path, reason }) => reason === "build_output" || this.#removed.has(path) || !isAsInProject(path));
  }

  /** Takes the new ones out, so that no check can pass because of a file that the project will not get. */
  removeUnreported(reported: Iterable<string>): void {
    for (const { path, reason } of this.listUnreported(reported)) {
      if (reason !== "new_ignored") continue;
      const file = fromTop(this.parts.copy.tree, path);
      discard(inCopy(this.parts, file));
      const emptied = foldersAbove(file).filter((folder) => isCovered(this.#ignored, `${folder}/`));
      discardEmpty(emptied.map((folder) => inCopy(this.parts, folder)));
      this.#removed.add(path);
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
