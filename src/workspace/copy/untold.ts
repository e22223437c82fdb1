// What git does not tell of a work tree: permissions, and folders that hold none of its files.
// Paths are from the top of the work tree, and a folder's ends in a slash.
import { join } from "node:path";
import { EXECUTABLE_MODE, FOLDER_MODE } from "../../changes/change_set.ts";
import { withExecuteBits } from "../../changes/merge_plan.ts";
import type { Checkpoint, Watch } from "../../changes/watch.ts";
import { STORE_FOLDER } from "../../core/record.ts";
import type { Permissions } from "../../store/saved_copy.ts";
import { listFolder, lstat } from "../../system/files.ts";
import { foldersAbove } from "../../system/git/unseen.ts";
import { Pace } from "../../system/pace.ts";
import { attributesOf } from "../../system/stamp.ts";

/** What a new file or folder of this git mode gets. */
function usualFor({ usual }: Permissions, mode: string): number {
  return withExecuteBits(usual, mode === FOLDER_MODE ? EXECUTABLE_MODE : mode);
}

/** `mode` is git's. */
export function permissionsAt(permissions: Permissions, path: string, mode: string): number {
  return permissions.unusual.get(path) ?? usualFor(permissions, mode);
}

/** Reads the permissions of `paths` and of the folders above them. */
export async function readPermissions(
  root: string,
  paths: string[],
  usual: number,
  signal: AbortSignal,
): Promise<Permissions> {
  const permissions: Permissions = { usual, unusual: new Map() };
  const parents = new Set(paths.map((path) => path.slice(0, path.lastIndexOf("/") + 1)));
  const folders = new Set([...parents].flatMap(foldersAbove).map((folder) => `${folder}/`));
  const usualForExecutable = usualFor(permissions, EXECUTABLE_MODE);
  const pace = new Pace(signal);
  for (const path of [...paths, ...folders]) {
    if (pace.isDue) await pace.pause();
    const info = path.endsWith(`${STORE_FOLDER}/`) ? undefined : lstat(`${root}/${path}`);
    if (!info || (path.endsWith("/") ? !info.isDirectory : !info.isFile)) continue;
    const present = attributesOf(info).permissions;
    if (present !== (info.isDirectory || present & 0o100 ? usualForExecutable : usual)) {
      permissions.unusual.set(path, present);
    }
  }
  return permissions;
}

/** Returns those that it has set. A folder stays open to its owner, since the copy must be filled and removed. */
export function givePermissions(root: string, { usual, unusual }: Permissions): Permissions {
  const given = new Map<string, number>();
  for (const [path, permissions] of unusual) {
    const info = lstat(join(root, path.replace(/\/$/, "")));
    if (!info || (path.endsWith("/") ? !info.isDirectory : !info.isFile)) continue;
    given.set(path, info.isDirectory ? permissions | 0o700 : permissions);
    Deno.chmodSync(join(root, path), given.get(path)!);
  }
  return { usual, unusual: given };
}

/** The untracked folders that hold nothing, or only what git ignores. */
export async function listBareFolders(watch: Watch, checkpoint: Checkpoint, signal: AbortSignal): Promise<string[]> {
  const bare: string[] = [];
  for (const [index, { mount }] of watch.mounts.entries()) {
    const { ignored } = checkpoint[index]!;
    const untracked = await watch.git(signal, index).fields([
      "ls-files",
      "-z",
      "--others",
      "--exclude-standard",
      "--directory",
    ]);
    const pending = untracked.filter((path) => path.endsWith("/"));
    for (const folder of pending) {
      const absolute = join(watch.tree.root, mount, folder);
      if (folder.split("/").includes(STORE_FOLDER) || lstat(join(absolute, ".git")) || !lstat(absolute)) continue;
      const entries = listFolder(absolute).map(({ name, isDirectory }) => folder + name + (isDirectory ? "/" : ""));
      const seen = entries.filter((path) => !ignored.has(path));
      // A folder that ignores itself is a tool's, which would not write its `.gitignore` again if the folder were there.
      if (ignored.has(`${folder}.gitignore`)) continue;
      if (seen.length === 0) bare.push(mount + folder);
      pending.push(...seen.filter((path) => path.endsWith("/")));
    }
  }
  return bare;
}
