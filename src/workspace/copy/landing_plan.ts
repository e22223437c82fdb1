// Working out how work goes into a project that may have changed since it was copied. Nothing is changed here.
import { join } from "node:path";
import { lstat } from "../../system/files.ts";
import type { Git } from "../../system/git/git.ts";
import { mergeTexts } from "../../system/git/merge.ts";
import { findObstacle, isForbidden, type Write } from "../../changes/file_state.ts";
import { planMerge } from "../../changes/merge_plan.ts";
import { fromProject, isSameIn, type WholeFile, type Work } from "./work.ts";

/** `prefix` is the way from the top of the work tree to the project: empty, or with a final slash. */
export type Destination = { root: string; prefix: string; git: Git; scratch: string };

/** Its path is relative to the top of the work tree. */
export type Placement = { path: string; state: Write["state"] | { type: "copy_of"; source: string } };

/** The `paths` of conflicts are relative to the project. */
export type LandingPlan = { type: "ready"; placements: Placement[] } | { type: "conflicts"; paths: string[] };

/** A whole file cannot be merged. So it replaces only a file that the agent has seen, and that nobody has touched since. */
function isInConflict(root: string, { path, existed }: WholeFile, since: number): boolean {
  if (isForbidden(path) || findObstacle(root, path) !== undefined) return true;
  const present = lstat(join(root, path));
  if (!present) return existed;
  const changedAt = (present.ctime ?? present.mtime)?.getTime() ?? Infinity;
  return !existed || present.isDirectory || changedAt >= since;
}

function placeWhole({ path }: WholeFile, sourceRoot: string): Placement {
  const source = join(sourceRoot, path);
  const info = findObstacle(sourceRoot, path) === undefined ? lstat(source) : undefined;
  return { path, state: info?.isFile || info?.isSymlink ? { type: "copy_of", source } : { type: "absent" } };
}

/** Whole files are held against `projectRoot`, which differs from the destination where that is a new copy. */
export async function planLanding(
  destination: Destination,
  work: Work,
  projectRoot = destination.root,
): Promise<LandingPlan> {
  const { root, prefix, git, scratch } = destination;
  const { files, contents, source } = work;
  const merge = await planMerge(
    { folder: join(root, prefix), contents, merge: (sides) => mergeTexts(git, scratch, sides) },
    files,
  );
  const wholeFiles = work.wholeFiles.filter(({ path }) => !isSameIn(root, source.root, path));
  const blocked = wholeFiles.filter((file) => isInConflict(projectRoot, file, source.since));
  if (merge.type === "conflicts" || blocked.length > 0) {
    const paths = blocked.map(({ path }) => fromProject(prefix, path));
    return { type: "conflicts", paths: [...merge.type === "conflicts" ? merge.paths : [], ...paths] };
  }
  const merged = merge.writes.map(({ path, state }) => ({ path: prefix + path, state }));
  return { type: "ready", placements: [...merged, ...wholeFiles.map((file) => placeWhole(file, source.root))] };
}
