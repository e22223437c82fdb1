// Filling a copy with the files of a work tree as they are now. Git writes those that it has stored, which is much
// quicker than copying them and hashing them again. The others are copied.
import { dirname, join, resolve } from "node:path";
import { LINK_MODE, versionOf } from "../../changes/change_set.ts";
import { findObstacle } from "../../changes/file_state.ts";
import { withExecuteBits } from "../../changes/merge_plan.ts";
import type { Mount, Watch } from "../../changes/watch.ts";
import type { SavedCopy } from "../../store/saved_copy.ts";
import { lstat } from "../../system/files.ts";
import { type Git, nulJoined } from "../../system/git/git.ts";
import { findRepository, type Repository } from "../../system/git/repository.ts";
import { listRefs, readGitSettings } from "../../system/git/settings.ts";
import { copyIndex, lendObjects, makeShadow } from "../../system/git/shadow.ts";
import { inspectorOf, type Snapshot } from "../../system/git/snapshot.ts";
import { setEntries, SUBMODULE_MODE } from "../../system/git/status.ts";
import { Pace } from "../../system/pace.ts";
import { stampOf } from "../../system/stamp.ts";
import { copyEntry } from "../../system/trees.ts";
import { makeGitFolder, repositoryAt } from "./git_folder.ts";

/** The watches of the project and of its copy, and what the filling has found so far. */
export type Filling = {
  project: Watch;
  copy: Watch;
  /** The project as it was copied. */
  snapshots: Snapshot[];
  given: SavedCopy["given"];
};

type IndexListing = { plain: string[]; unwatched: string[]; submodules: string[] };

const CHECK_OUT = ["-c", "checkout.workers=0", "checkout-index", "--index", "-z", "--stdin"];

const LONG_AFTER_MS = 86_400_000;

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

/** Copies a file or link, unless it has gone meanwhile or the copy has that path already. Says whether it did. */
function give({ project, copy, given }: Filling, path: string): boolean {
  const source = join(project.tree.root, path);
  const target = join(copy.tree.root, path);
  const info = lstat(source);
  if (!info?.isFile && !info?.isSymlink) return false;
  if (findObstacle(copy.tree.root, path) !== undefined || lstat(target)) return false;
  Deno.mkdirSync(dirname(target), { recursive: true });
  try {
    copyEntry(source, target);
  } catch (error) {
    // What we may not read, the agent could not have read in the project either.
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.PermissionDenied) return false;
    throw error;
  }
  given.set(path, stampOf(info));
  return true;
}

/** Copies files that git does not store, and returns those that it has added. `paths` are from the top of the tree. */
export async function giveFiles(filling: Filling, paths: string[], signal: AbortSignal): Promise<string[]> {
  const pace = new Pace(signal);
  const added: string[] = [];
  for (const path of paths) {
    if (pace.isDue) await pace.pause();
    if (give(filling, path)) added.push(path);
  }
  return added;
}

/** Before git rewrites an index, it reads each file that is as new as the index. Nobody can have edited these yet. */
async function withTrustedIndex(shadow: string, work: () => Promise<unknown>): Promise<void> {
  const index = join(shadow, "index");
  const writtenAt = lstat(index)?.mtime;
  const ahead = new Date(Date.now() + LONG_AFTER_MS);
  if (writtenAt) Deno.utimeSync(index, ahead, ahead);
  await work();
  const isStillAhead = (lstat(index)?.mtime?.getTime() ?? 0) > ahead.getTime() - LONG_AFTER_MS / 2;
  if (writtenAt && isStillAhead) Deno.utimeSync(index, writtenAt, writtenAt);
}

/** The uncommitted files go into the index of the copy's shadow, so that no later look at the copy reads them again. */
async function checkOutUncommitted(
  git: Git,
  shadow: string,
  target: string,
  { entries, attributes }: Snapshot,
): Promise<void> {
  const present = [...entries].filter(([, entry]) => entry !== null);
  await withTrustedIndex(shadow, () => setEntries(git, [...entries]));
  const input = nulJoined(present.map(([path]) => path));
  if (present.length > 0) await withTrustedIndex(shadow, () => git.bytes(CHECK_OUT, { input }));
  for (const [path, entry] of present) {
    const { mode } = versionOf(path, entry)!;
    const permissions = attributes.get(path)?.permissions;
    const isUsual = mode === LINK_MODE || permissions === withExecuteBits(0o644, mode);
    if (!isUsual && permissions !== undefined) Deno.chmodSync(join(target, path), permissions);
  }
}

/** Copies a repository and those inside it, and has the project's watch follow each from that moment on. */
export async function fillCopy(
  filling: Filling,
  mounted: Mount,
  repository: Repository,
  signal: AbortSignal,
): Promise<void> {
  const { project, copy } = filling;
  const { mount, settings } = mounted;
  const index = copy.mounts.push(mounted) - 1;
  const target = resolve(copy.tree.root, mount);
  const copied = repositoryAt(target);
  const [snapshot, refs] = await Promise.all([
    project.add(mounted, repository, signal),
    listRefs(settings, repository, signal),
  ]);
  filling.snapshots.push(snapshot);
  const git = project.git(signal, index);
  makeGitFolder(copied.gitDir, repository, settings, refs);
  copyIndex(project.shadowOf(index), copied.gitDir);

  const { plain, unwatched, submodules } = await listIndexByKind(git);
  const matching = plain.filter((path) => !snapshot.entries.has(path) && !snapshot.skipped.has(path));
  if (matching.length > 0) {
    const env = { GIT_WORK_TREE: target, GIT_INDEX_FILE: join(copied.gitDir, "index") };
    await git.bytes(["-C", target, ...CHECK_OUT], { env, input: nulJoined(matching) });
  }
  makeShadow(copy.shadowOf(index), copied, settings);
  lendObjects(copy.shadowOf(index), [project.shadowOf(index)]);
  await checkOutUncommitted(copy.git(signal, index), copy.shadowOf(index), target, snapshot);
  const inspect = inspectorOf(repository.root);
  const unstored = [...snapshot.skipped.keys(), ...unwatched].filter(inspect);
  await giveFiles(filling, unstored.map((path) => mount + path), signal);

  const untrackedRepositories = [...snapshot.skipped.keys()].filter((path) => path.endsWith("/"));
  for (const path of [...submodules.map((name) => `${name}/`), ...untrackedRepositories]) {
    const root = resolve(repository.root, path);
    if (!lstat(root)?.isDirectory) continue;
    Deno.mkdirSync(join(target, path), { recursive: true });
    const inner = findRepository(root);
    if (inner?.root !== root) continue;
    await fillCopy(filling, { mount: mount + path, settings: await readGitSettings(inner, signal) }, inner, signal);
  }
}
