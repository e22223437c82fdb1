// Bringing a copy up to date with what has changed in the project, so that its checks can run on both together.
import { join } from "node:path";
import type { CatchUpStep } from "../../core/step.ts";
import { discard, lstat } from "../../system/files.ts";
import type { EntryPair } from "../../system/git/compare.ts";
import { mergeTexts } from "../../system/git/merge.ts";
import { readObjects } from "../../system/git/objects.ts";
import { neededObjects } from "../../system/git/versions.ts";
import { stampOf } from "../../system/stamp.ts";
import { findObstacle, writeState } from "../../changes/file_state.ts";
import { planMerge } from "../../changes/merge_plan.ts";
import { copyInto } from "./fill.ts";
import { pairsBetween, type TreeWatch } from "./tree_watch.ts";
import { fromProject, transitionOf } from "./work.ts";

export type CatchUp = CatchUpStep["found"];

/** Follows the project from the moment at which it was copied. */
export class ProjectFollower {
  /** The project's changes that the copy has. */
  #merged: EntryPair[] = [];
  /** The same for files that are too large to merge, as their stamps by path. */
  readonly #copied = new Map<string, string>();

  constructor(
    private readonly project: TreeWatch,
    private readonly target: { root: string; prefix: string; scratch: string },
  ) {}

  /** `spared` are the paths of the work's whole files, which are still needed as they are. */
  async catchUp(spared: ReadonlySet<string>, signal: AbortSignal): Promise<CatchUp> {
    const { root, prefix, scratch } = this.target;
    const shown = (paths: string[]): string[] => paths.map((path) => fromProject(prefix, path));
    const difference = await this.project.compare(signal);
    const pairs = pairsBetween(this.#merged, difference.pairs);
    const large = difference.unstored.map(({ path }) => path).filter((path) => this.#isNewer(path));
    const paths = [...pairs.map(({ path }) => path), ...large];
    if (paths.length === 0) return { type: "unchanged" };
    const contested = paths.filter((path) => spared.has(path));
    if (contested.length > 0) return { type: "conflicts", paths: shown(contested) };

    const git = this.project.git(signal);
    const transitions = pairs.map(transitionOf);
    const contents = await readObjects(git, transitions.flatMap(neededObjects));
    const plan = await planMerge(
      { folder: root, contents, merge: (sides) => mergeTexts(git, scratch, sides) },
      transitions,
    );
    if (plan.type === "conflicts") return { type: "conflicts", paths: shown(plan.paths) };
    for (const write of plan.writes) writeState(root, write);
    for (const path of large) this.#copyLarge(path);
    this.#merged = difference.pairs;
    const areUntracked = !paths.some((path) => difference.tracked.has(path));
    return { type: "merged", paths: shown(paths), areUntracked };
  }

  #stampOf(path: string): string {
    const info = lstat(join(this.project.root, path));
    return info ? stampOf(info) : "";
  }

  #isNewer(path: string): boolean {
    return !path.endsWith("/") && this.#copied.get(path) !== this.#stampOf(path);
  }

  #copyLarge(path: string): void {
    const { root } = this.target;
    this.#copied.set(path, this.#stampOf(path));
    if (findObstacle(root, path) === undefined) discard(join(root, path));
    copyInto(root, this.project.root, path);
  }
}
