// A mount closes a folder, but not the way to it: a command can replace a link, or rename a folder further up, and
// put hooks or settings of its own in the place. That cannot be prevented, so it is taken back afterwards.
import { randomHex } from "../system/digest.ts";
import { lstat, orNothing, stat } from "../system/files.ts";
import { realPath } from "../system/paths.ts";

/** A closed path as it was before the sandbox ran. Only a folder has an `inode`: editors replace files. */
export type Pinned = { path: string; link?: string; inode?: number | null };

const linkAt = (path: string): string | undefined => orNothing(() => Deno.readLinkSync(path));

export function pin(path: string): Pinned {
  const info = stat(path);
  return { path, link: linkAt(path), inode: info?.isDirectory ? info.ino : undefined };
}

function setAside(path: string): void {
  if (lstat(path)) Deno.renameSync(path, `${path}.swapped-${randomHex(2)}`);
}

/** Takes back a swap, if there was one, and returns the warning for it. */
export function takeBackSwap({ path, link, inode }: Pinned): string | undefined {
  const linkChanged = link !== undefined && linkAt(path) !== link;
  const folderChanged = (): boolean => inode !== undefined && stat(path) !== undefined && stat(path)?.ino !== inode;
  if (!linkChanged && !folderChanged()) return undefined;
  const danger = `DANGER: ${path} is closed to the sandbox, and was replaced during the run.`;
  try {
    if (linkChanged) {
      setAside(path);
      Deno.symlinkSync(link, path);
    }
    // A link in the way is itself what was planted. What it points to may be anywhere, and is not ours to move.
    if (folderChanged() && link === undefined && realPath(path) === path) setAside(path);
  } catch {
    // The warning below says what is still wrong.
  }
  const mended = linkAt(path) === link && !folderChanged();
  return mended
    ? `${danger} What took its place was renamed to end in .swapped-*.`
    : `${danger} Look at it before you run git or an agent here.`;
}
