// Filling a copy with the files of a work tree as they are now. Git writes those that it has stored, which is much
// quicker than copying them and hashing them again. The others are copied.
import { dirname, join, resolve } from "node:path";
import { LINK_MODE } from "../../changes/change_set.ts";
import { findObstacle } from "../../changes/file_state.ts";
import type { Mount } from "../../changes/watch.ts";
import { lstat } from "../../system/files.ts";
import { type Git, nulJoined } from "../../system/git/git.ts";
import { listRefs } from "../../system/git/refs.ts";
import { findRepository, type Repository } from "../../system/git/repository.ts";
import { keepsPermissions, readGitSettings } from "../../system/git/settings.ts";
import { copyIndex, lendObjects, makeShadow } from "../../system/git/shadow.ts";
import { inspectorOf, type Snapshot } from "../../system/git/snapshot.ts";
import { setEntries, SUBMODULE_MODE } from "../../system/git/status.ts";
import { Pace } from "../../system/pace.ts";
import { isWindows } from "../../system/process/executable.ts";
import { attributesOf, stampOf } from "../../system/stamp.ts";
import { copyEntry } from "../../system/trees.ts";
import { carrySettingsByFolder, makeGitFolder, repositoryAt } from "./git_folder.ts";
import { withoutSlash } from "./ignored.ts";
import { copyOddFiles, isOddName } from "./odd_names.ts";
import { type CopyParts, inCopy } from "./parts.ts";
import { pinObjects } from "./pinned_objects.ts";
import { giveTime, giveTimes, needsTimes } from "./times.ts";
import { givePermissions, listBareFolders, readPermissions } from "./untold.ts";

/** What the filling has found. Paths are from the top of the work tree. */
export type Filled = {
  /** The project as it was copied. */
  snapshots: Snapshot[];
  repositories: Repository[];
  files: string[];
  links: string[];
};

type IndexListing = { plain: string[]; unwatched: string[]; submodules: Map<string, string>; links: string[] };

const CHECK_OUT = ["-c", "checkout.workers=0", "checkout-index", "--index", "-z", "--stdin"];

const REFRESH = ["update-index", "-q", "--unmerged", "--ignore-submodules", "--ignore-missing", "--refresh"];

const LONG_AFTER_MS = 86_400_000;

/** `unwatched` are marked `assume-unchanged` or `skip-worktree`, so the index may be wrong about them. */
async function listIndexByKind(git: Git): Promise<IndexListing> {
  const listing: IndexListing = { plain: [], unwatched: [], submodules: new Map(), links: [] };
  // In a sparse checkout, git would hide the mark of a file that is on the disk all the same, and then not write it.
  const list = ["-c", "core.sparseCheckout=false", "ls-files", "-z", "-v", "--stage"];
  // Each line is `<tag> <mode> <object id> <stage>\t<path>`.
  for (const line of await git.fields(list)) {
    const path = line.slice(line.indexOf("\t") + 1);
    if (line.startsWith(LINK_MODE, 2)) listing.links.push(path);
    if (line.startsWith(SUBMODULE_MODE, 2)) listing.submodules.set(path, line.split(" ")[2]!);
    else if (line.startsWith("H")) listing.plain.push(path);
    else listing.unwatched.push(path);
  }
  return listing;
}

/** Copies a file or link, unless it has gone meanwhile or the copy has that path already. Says whether it did. */
function give({ project, copy, saved }: CopyParts, path: string, source: string): boolean {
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
  giveTime(source, target);
  const inProject = join(project.tree.root, path);
  saved.given.set(path, stampOf(source === inProject ? info : lstat(inProject) ?? info));
  return true;
}

/** Copies files that git does not store, and returns those that it has added. `paths` are from the top of the tree. */
export async function giveFiles(parts: CopyParts, paths: string[], signal: AbortSignal): Promise<string[]> {
  const pace = new Pace(signal);
  const added: string[] = [];
  for (const path of paths) {
    if (pace.isDue) await pace.pause();
    const source = await parts.original.locate(join(parts.project.tree.root, path), signal);
    if (give(parts, path, source)) added.push(path);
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
async function checkOutUncommitted(git: Git, shadow: string, { entries }: Snapshot): Promise<void> {
  const present = [...entries].filter(([, entry]) => entry !== null);
  await withTrustedIndex(shadow, () => setEntries(git, [...entries]));
  const input = nulJoined(present.map(([path]) => path));
  if (present.length > 0) await withTrustedIndex(shadow, () => git.bytes(CHECK_OUT, { input }));
}

/** Copies a repository and those inside it, and has the project's watch follow each from that moment on. */
async function fillRepository(
  parts: CopyParts,
  filled: Filled,
  mounted: Mount & { isSubmodule?: boolean },
  repository: Repository,
  signal: AbortSignal,
): Promise<void> {
  const { project, copy, original, saved } = parts;
  const { mount, settings } = mounted;
  const index = copy.mounts.push({ mount, settings }) - 1;
  const target = resolve(copy.tree.root, mount);
  const copied = repositoryAt(target);
  const [snapshot, refs] = await Promise.all([
    original.startWatch(project, { mount, settings }, repository, signal),
    original.look(`refs of ${mount}`, () => listRefs(settings, repository, signal)),
  ]);
  filled.snapshots.push(snapshot);
  filled.repositories.push(repository);
  const head = { commit: settings.head ?? null, branch: settings.branch };
  const absentSubmodules = new Map<string, string>();
  saved.repositories.push({
    head,
    absentSubmodules,
    refs: new Map(refs.map(({ name, id }) => [name, id])),
    isSubmodule: mounted.isSubmodule,
  });
  const git = project.git(signal, index);
  makeGitFolder(copied, repository, settings, refs);
  await carrySettingsByFolder(copied, repository, settings, signal);
  copyIndex(project.shadowOf(index), copied.gitDir);
  pinObjects(parts, index, repository);

  const { plain, unwatched, submodules, links } = await listIndexByKind(git);
  const matching = plain.filter((path) =>
    !snapshot.entries.has(path) && !snapshot.skipped.has(path) && !isOddName(path)
  );
  const uncommitted = [...snapshot.attributes.keys()];
  const keepsTimes = needsTimes([...matching, ...uncommitted]);
  if (matching.length > 0) {
    const env = { GIT_WORK_TREE: target, GIT_INDEX_FILE: join(copied.gitDir, "index") };
    await git.bytes(["-C", target, ...CHECK_OUT], { env, input: nulJoined(matching) });
    if (keepsTimes) {
      await giveTimes(repository.root, target, matching, signal);
      await git.bytes(["-C", target, ...REFRESH], { env, accept: [1] });
    }
  }
  makeShadow(copy.shadowOf(index), copied, settings);
  lendObjects(copy.shadowOf(index), [project.shadowOf(index)]);
  await checkOutUncommitted(copy.git(signal, index), copy.shadowOf(index), snapshot);
  if (keepsTimes) await giveTimes(repository.root, target, uncommitted, signal);
  if ([...plain, ...snapshot.skipped.keys()].some(isOddName)) {
    await copyOddFiles(git, copy.git(signal, index), join(project.shadowOf(index), "odd"));
  }
  const inspect = inspectorOf(repository.root);
  const unstored = [...snapshot.skipped.keys(), ...unwatched, ...plain.filter(isOddName)].filter(inspect);
  await giveFiles(parts, unstored.map((path) => mount + path), signal);
  for (const path of unwatched.filter(inspect)) saved.overlooked.set(mount + path, "");

  const uncommittedLinks = [...snapshot.entries].filter(([, entry]) => entry?.startsWith(LINK_MODE)).map(([path]) =>
    path
  );
  for (const path of [...matching, ...uncommitted, ...unstored]) filled.files.push(mount + path);
  for (const path of [...links, ...uncommittedLinks]) filled.links.push(mount + path);

  const untrackedRepositories = [...snapshot.skipped.keys()].filter((path) => path.endsWith("/"));
  for (const path of [...submodules.keys().map((name) => `${name}/`), ...untrackedRepositories]) {
    const root = resolve(repository.root, path);
    if (!lstat(root)?.isDirectory) continue;
    Deno.mkdirSync(join(target, path), { recursive: true });
    const inner = findRepository(root);
    if (inner?.root !== root) {
      const commit = submodules.get(withoutSlash(path));
      if (commit) absentSubmodules.set(withoutSlash(path), commit);
      continue;
    }
    const isSubmodule = !untrackedRepositories.includes(path);
    const ofInner = await original.look(`settings of ${root}`, () => readGitSettings(inner, signal));
    await fillRepository(parts, filled, { mount: mount + path, settings: ofInner, isSubmodule }, inner, signal);
  }
}

/** A file that we have just made shows what the umask lets through. */
function readUsualPermissions({ own }: CopyParts): number {
  const probe = join(own, "umask");
  Deno.writeTextFileSync(probe, "");
  return attributesOf(Deno.statSync(probe)).permissions;
}

export async function fillCopy(parts: CopyParts, repository: Repository, signal: AbortSignal): Promise<Filled> {
  const { project, copy, original, saved, settings } = parts;
  const filled: Filled = { snapshots: [], repositories: [], files: [], links: [] };
  await fillRepository(parts, filled, { mount: "", settings }, repository, signal);

  const bare = await original.look("bare folders", () => listBareFolders(project, filled.snapshots, signal));
  saved.bareFolders = bare.filter((path) => findObstacle(copy.tree.root, path) === undefined);
  for (const path of saved.bareFolders) Deno.mkdirSync(inCopy(parts, path), { recursive: true });
  if (keepsPermissions(settings) && !isWindows) {
    const paths = [...filled.files, ...saved.bareFolders];
    const permissions = await original.look(
      "permissions",
      () => readPermissions(project.tree.root, paths, readUsualPermissions(parts), signal),
    );
    saved.permissions = givePermissions(copy.tree.root, permissions);
  }
  return filled;
}
