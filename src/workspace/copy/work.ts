// What an agent has done in a copy, in a form that can be put into another folder.
import { join, posix } from "node:path";
import type { FileChange } from "../../core/activity.ts";
import { equalBytes, lstat } from "../../system/files.ts";
import { diffEntries, type EntryPair, type FileDiff } from "../../system/git/compare.ts";
import { type Contents, readObjects } from "../../system/git/objects.ts";
import type { Entry } from "../../system/git/status.ts";
import { withFoldersAbove } from "../../system/git/unseen.ts";
import { type FileVersion, neededObjects, type Transition } from "../../system/git/versions.ts";
import { listFiles } from "../../system/trees.ts";
import { readState } from "../../changes/file_state.ts";
import { groupReported } from "../../changes/reported_paths.ts";
import { pairsBetween, type TreeDifference, type TreeWatch, type Unstored } from "./tree_watch.ts";

/**
 * A file that no patch holds, and that is therefore taken from the copy as it is, or deleted. Its path is relative to
 * the top of the work tree. `existed` says whether the agent had seen the project's file.
 */
export type WholeFile = Unstored;

export type Work = {
  /** Their paths are relative to the project. */
  files: Transition[];
  contents: Contents;
  wholeFiles: WholeFile[];
  /** The work tree that has the whole files, and the time by its clock at which it was copied. */
  source: { root: string; since: number };
};

export type FoundWork = Work & { diffs: FileDiff[]; prefix: string };

/** What is known of a copy when the agent begins. `prefix` is the way to the project: empty, or with a final slash. */
export type Origin = {
  root: string;
  prefix: string;
  since: number;
  /** The ignored files that it was given. */
  included: string[];
  /** The whole files of an earlier session that it has taken over. They count as reported. */
  carried: string[];
};

export const isEmpty = ({ files, wholeFiles }: Work): boolean => files.length === 0 && wholeFiles.length === 0;

/** A path from the top of the work tree, as it is from the project. */
export const fromProject = (prefix: string, path: string): string => posix.relative(`/${prefix}`, `/${path}`);

/** The work without what touches `paths`, which are relative to the project. */
export function withoutPaths(work: Work, prefix: string, paths: ReadonlySet<string>): Work {
  const isLeftOut = (version: FileVersion | null): boolean => version !== null && paths.has(version.path);
  return {
    ...work,
    files: work.files.filter(({ before, after }) => !isLeftOut(before) && !isLeftOut(after)),
    wholeFiles: work.wholeFiles.filter(({ path }) => !paths.has(fromProject(prefix, path))),
  };
}

function versionOf(path: string, entry: Entry): FileVersion | null {
  if (entry === null) return null;
  const [mode = "", id = ""] = entry.split(" ");
  return { path, mode, id };
}

export function transitionOf({ path, before, after }: EntryPair): Transition {
  return { before: versionOf(path, before), after: versionOf(path, after) };
}

/** A new file keeps its permissions, but never the copy's owner. Any other keeps what it has in the project. */
function withPermissions(diff: FileDiff, prefix: string, { attributes }: TreeDifference): FileDiff {
  const { before, after } = diff.transition;
  const permissions = attributes.get(prefix + diff.path)?.permissions;
  if (before !== null || after === null || permissions === undefined) return diff;
  return { ...diff, transition: { before, after: { ...after, attributes: { permissions, uid: null, gid: null } } } };
}

export function isSameIn(oneRoot: string, otherRoot: string, path: string): boolean {
  if (lstat(join(oneRoot, path))?.size !== lstat(join(otherRoot, path))?.size) return false;
  const one = readState(oneRoot, path);
  const other = readState(otherRoot, path);
  if (one.type === "absent") return other.type === "absent";
  if (one.type !== "file" && one.type !== "link") return false;
  return other.type === one.type && equalBytes(one.bytes, other.bytes);
}

/** The files that git does not look at, and that the agent says it changed. `reported` are relative to the top. */
async function findReportedUnseen(
  watch: TreeWatch,
  origin: Origin,
  reported: string[],
  signal: AbortSignal,
): Promise<WholeFile[]> {
  const included = new Set(origin.included);
  const found: WholeFile[] = [];
  for (const [path, why] of await watch.explainUnseen(reported, signal)) {
    // A folder of sources is not reported for the build output in it.
    if (why === "it holds files that git does not look at") continue;
    const paths = lstat(join(watch.root, path)) ? listFiles(watch.root, path, [".git"]) : [path];
    for (const file of paths) {
      const existed = included.has(file) || why === "git is told not to look at it";
      const isChange = existed || lstat(join(watch.root, file)) !== undefined;
      if (isChange && !isSameIn(origin.root, watch.root, file)) found.push({ path: file, why, existed });
    }
  }
  return found;
}

function expandRepositories(root: string, unstored: Unstored): WholeFile[] {
  if (!unstored.path.endsWith("/")) return [unstored];
  const files = listFiles(root, unstored.path.slice(0, -1), [".git"]);
  return files.map((path) => ({ path, why: "in a repository of its own", existed: false }));
}

/** With `earlier`, the differences of an earlier moment, the files of the patch are only those changed since. */
export async function findWork(
  watch: TreeWatch,
  origin: Origin,
  reported: readonly FileChange[],
  signal: AbortSignal,
  earlier: EntryPair[] = [],
): Promise<FoundWork> {
  const { prefix, since } = origin;
  const git = watch.git(signal);
  const difference = await watch.compare(signal);
  const pairs = pairsBetween(earlier, difference.pairs);
  const inside = pairs.filter(({ path }) => path.startsWith(prefix));
  const outside = pairs.filter(({ path }) => !path.startsWith(prefix));
  const found = await diffEntries(git, watch.parts[0]!.scope.draftIndex, inside, prefix);
  const diffs = found.map((diff) => withPermissions(diff, prefix, difference));
  const files = diffs.map(({ transition }) => transition);

  const seen = new Set([...difference.pairs, ...difference.unstored].flatMap(({ path }) => withFoldersAbove(path)));
  const claimed = [...groupReported(reported).inside.keys()].map((path) => prefix + path);
  const unseen = [...claimed, ...origin.carried].filter((path) => !seen.has(path));
  const wholeFiles = [
    ...outside.map(({ path, before }) => ({ path, why: "outside the project's folder", existed: before !== null })),
    ...difference.unstored.flatMap((unstored) => expandRepositories(watch.root, unstored)),
    ...await findReportedUnseen(watch, origin, unseen, signal),
  ];
  const contents = await readObjects(git, files.flatMap(neededObjects));
  const distinct = new Map(wholeFiles.map((file) => [file.path, file]));
  return { files, diffs, prefix, contents, wholeFiles: [...distinct.values()], source: { root: watch.root, since } };
}
