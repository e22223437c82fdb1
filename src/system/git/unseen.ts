// Paths in which git would not see a change. They are relative to the top of the work tree.
import { join } from "node:path";
import { lstat } from "../files.ts";
import { type Git, nulJoined } from "./git.ts";
import { SUBMODULE_MODE } from "./status.ts";

/** Why a file cannot be compared by git. */
export type UnseenReason =
  | "special"
  | "large"
  | "unreadable"
  | "too_many"
  | "bad_name"
  | "repository"
  | "in_repository"
  | "submodule"
  | "in_submodule"
  | "unwatched"
  | "ignored"
  | "has_ignored_files"
  | "git_folder"
  | "above_project"
  | "permissions"
  | "empty_folder"
  | "submodule_commit";

/** `a/b/c` gives `a`, `a/b` and `a/b/c`. */
export function withFoldersAbove(path: string): string[] {
  const names = path.split("/");
  return names.map((_, index) => names.slice(0, index + 1).join("/"));
}

export const foldersAbove = (path: string): string[] => withFoldersAbove(path).slice(0, -1);

/** Whether `path`, or a folder above it (written with a final slash), is in `paths`. */
export function isCovered(paths: { has(path: string): boolean }, path: string): boolean {
  for (let end = path.indexOf("/"); end !== -1; end = path.indexOf("/", end + 1)) {
    if (paths.has(path.slice(0, end + 1))) return true;
  }
  return paths.has(path);
}

function leadsThroughLink(root: string, path: string): boolean {
  return foldersAbove(path).some((folder) => lstat(join(root, folder))?.isSymlink);
}

/** The index's submodules, and the files that are marked `assume-unchanged` or `skip-worktree`. */
async function listUnwatched(git: Git, pathspec: string[]): Promise<Map<string, UnseenReason>> {
  const reasons = new Map<string, UnseenReason>();
  // Each line is `<tag> <mode> <object id> <stage>\t<path>`. The tag is S, or in lower case, for a marked file.
  for (const line of await git.fields(["ls-files", "-z", "-v", "--stage", "--", ...pathspec])) {
    const path = line.slice(line.indexOf("\t") + 1);
    if (line.startsWith(SUBMODULE_MODE, 2)) reasons.set(path, "submodule");
    else if (/^[a-zS]/.test(line)) reasons.set(path, "unwatched");
  }
  return reasons;
}

async function listIgnored(git: Git, root: string, paths: string[]): Promise<string[]> {
  // Git refuses a path that leads through a link.
  const toCheck = paths.filter((path) => !leadsThroughLink(root, path));
  if (toCheck.length === 0) return [];
  const input = nulJoined(toCheck.map((path) => `./${path}`));
  const found = await git.fields(["check-ignore", "-z", "--stdin"], { input, accept: [1, 128] });
  return found.map((path) => path.slice("./".length));
}

/** Why git would not see a change, for those of `paths` where that is so. `seenIgnored` is from `git status`. */
export async function explainUnseen(
  git: Git,
  { root, pathspec }: { root: string; pathspec: string[] },
  seenIgnored: Set<string>,
  paths: string[],
): Promise<Map<string, UnseenReason>> {
  const reasons = new Map<string, UnseenReason>();
  if (paths.length === 0) return reasons;
  const unwatched = await listUnwatched(git, pathspec);
  for (const path of paths) {
    const closest = withFoldersAbove(path).find((above) => unwatched.has(above));
    if (closest !== undefined) reasons.set(path, closest === path ? unwatched.get(path)! : "in_submodule");
  }

  // Git also refuses a path in a submodule, so those are not asked about.
  const others = paths.filter((path) => !reasons.has(path));
  const ignored = new Set(await listIgnored(git, root, others));
  const hidden = [...seenIgnored, ...unwatched.keys()];
  const foldersWithHidden = new Set(hidden.flatMap(withFoldersAbove));
  for (const path of others) {
    const isIgnored = ignored.has(path) || isCovered(seenIgnored, path) || seenIgnored.has(`${path}/`);
    if (isIgnored) reasons.set(path, "ignored");
    else if (foldersWithHidden.has(path)) reasons.set(path, "has_ignored_files");
  }
  return reasons;
}
