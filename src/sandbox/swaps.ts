// A mount closes a folder, but not the way to it: a command can replace a link, or rename a folder further up, and
// put hooks or settings of its own in the place. That cannot be prevented, so it is reverted afterwards.
import { randomHex } from "../system/digest.ts";
import { lstat, orNothing, stat } from "../system/files.ts";
import { realPath } from "../system/paths.ts";

/** A closed path as it was before the sandbox ran. Only a folder has an `inode`: editors replace files. */
export type Pinned = { path: string; link?: string; inode?: number | null };

export type Inspection = { type: "unchanged" } | { type: "swapped"; warning: string };

const linkAt = (path: string): string | undefined => orNothing(() => Deno.readLinkSync(path));

export function pin(path: string): Pinned {
  const info = stat(path);
  return { path, link: linkAt(path), inode: info?.isDirectory ? info.ino : undefined };
}

function setAside(path: string): void {
  if (lstat(path)) Deno.renameSync(path, `${path}.swapped-${randomHex(2)}`);
}

function isAnotherFolder({ path, inode }: Pinned): boolean {
  if (inode === undefined) return false;
  const info = stat(path);
  return info !== undefined && info.ino !== inode;
}

/** Reverts a swap, if there was one, as far as that is safe. The warning says whether it worked. */
export function revertSwap(pinned: Pinned): Inspection {
  const { path, link } = pinned;
  const linkChanged = link !== undefined && linkAt(path) !== link;
  if (!linkChanged && !isAnotherFolder(pinned)) return { type: "unchanged" };
  try {
    if (linkChanged) {
      setAside(path);
      Deno.symlinkSync(link, path);
    }
    // A folder that is reached through a link may be anywhere, so only one that is really at the path is moved.
    if (link === undefined && isAnotherFolder(pinned) && realPath(path) === path) setAside(path);
  } catch {
    // The warning below says what is still wrong.
  }
  const isReverted = linkAt(path) === link && !isAnotherFolder(pinned);
  const danger = `DANGER: ${path} is closed to the sandbox, and was replaced during the run.`;
  const advice = isReverted
    ? "What took its place was renamed to end in .swapped-*."
    : "Look at it before you run git or an agent here.";
  return { type: "swapped", warning: `${danger} ${advice}` };
}
