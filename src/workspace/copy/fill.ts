// Filling a copy with the files of a work tree as they are now. Git writes those that match its index, which is much
// quicker than copying them and hashing them again. The others are copied.
import { dirname, join } from "node:path";
import { lstat } from "../../system/files.ts";
import { type Git, nulJoined } from "../../system/git/git.ts";
import { findRepository, type Repository } from "../../system/git/repository.ts";
import { type GitSettings, listRefs, readGitSettings } from "../../system/git/settings.ts";
import { copyIndex } from "../../system/git/shadow.ts";
import { inspect } from "../../system/git/snapshot.ts";
import { SUBMODULE_MODE } from "../../system/git/versions.ts";
import { copyEntry } from "../../system/trees.ts";
import { findObstacle } from "../../changes/file_state.ts";
import { Pace } from "../../system/pace.ts";
import { makeGitFolder } from "./git_folder.ts";
import type { TreeWatch } from "./tree_watch.ts";

/** A repository of the project's tree. `mount` is the way to it: empty, or with a final slash. */
export type Source = { mount: string; repository: Repository; settings: GitSettings };

type IndexListing = { plain: string[]; unwatched: string[]; submodules: string[] };

/** `unwatched` are marked `assume-unchanged` or `skip-worktree`, so the index may be wrong about them. */
async function listIndexByKind(git: Git): Promise<IndexListing> {
  const listing: IndexListing = { plain: [], unwatched: [], submodules: [] };
  // Each line is `<tag> <mode> <object id> <stage>\t<path>`.
  for (const line of await git.fields(["ls-files", "-z", "-v", "--stage"])) {
    const path = line.slice(line.indexOf("\t") + 1);
    if (line.startsWith(SUBMODULE_MODE, 2)) listing.submodules.push(path);
    else if (line.startsWith("H")) listing.plain.push(path);
    else listing.unwatched.push(path);
  }
  return listing;
}

/** Copies a file or link, unless it has gone meanwhile or the target has that path already. Says whether it did. */
export function copyInto(targetRoot: string, sourceRoot: string, path: string): boolean {
  const source = join(sourceRoot, path);
  const info = lstat(source);
  const target = join(targetRoot, path);
  if (!info?.isFile && !info?.isSymlink) return false;
  if (findObstacle(targetRoot, path) !== undefined || lstat(target)) return false;
  Deno.mkdirSync(dirname(target), { recursive: true });
  try {
    copyEntry(source, target);
    return true;
  } catch (error) {
    // What we may not read, the agent could not have read in the project either.
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.PermissionDenied) return false;
    throw error;
  }
}

/** Lets other sessions and signals have their turn now and then. */
export async function forEachPaced<T>(items: Iterable<T>, signal: AbortSignal, work: (item: T) => void): Promise<void> {
  const pace = new Pace(signal);
  for (const item of items) {
    if (pace.isDue) await pace.pause();
    work(item);
  }
}

/**
 * Copies a repository and those inside it to `copyRoot`, and has `project` watch each from that moment on. Returns
 * them all, the outer ones first.
 */
export async function fillCopy(
  source: Source,
  copyRoot: string,
  project: TreeWatch,
  signal: AbortSignal,
): Promise<Source[]> {
  const { mount, repository, settings } = source;
  const target = join(copyRoot, mount);
  const gitDir = join(target, ".git");
  const [part, refs] = await Promise.all([project.add(source, signal), listRefs(settings, repository, signal)]);
  const git = project.git(signal, part);
  makeGitFolder(gitDir, repository, settings, refs);
  copyIndex(part.shadow, gitDir);

  const { plain, unwatched, submodules } = await listIndexByKind(git);
  const differing = new Set([...part.before.entries.keys(), ...part.before.skipped.keys(), ...unwatched]);
  const matching = plain.filter((path) => !differing.has(path));
  if (matching.length > 0) {
    const env = { GIT_WORK_TREE: target, GIT_INDEX_FILE: join(gitDir, "index") };
    const checkOut = ["-C", target, "-c", "checkout.workers=0", "checkout-index", "--index", "-z", "--stdin"];
    await git.bytes(checkOut, { env, input: nulJoined(matching) });
  }
  await forEachPaced(differing, signal, (path) => {
    if (inspect(repository.root, path)) copyInto(target, repository.root, path);
  });

  const sources = [source];
  const untrackedRepositories = [...differing].filter((path) => path.endsWith("/"));
  for (const path of [...submodules.map((name) => `${name}/`), ...untrackedRepositories]) {
    const root = join(repository.root, path.slice(0, -1));
    if (!lstat(root)?.isDirectory) continue;
    Deno.mkdirSync(join(target, path), { recursive: true });
    const inner = findRepository(root);
    if (inner?.root !== root) continue;
    const innerSource = { mount: mount + path, repository: inner, settings: await readGitSettings(inner, signal) };
    sources.push(...await fillCopy(innerSource, copyRoot, project, signal));
  }
  return sources;
}
