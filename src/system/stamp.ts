// Telling that a file or folder is unchanged without reading it, as git does.

/**
 * A file can be written twice within one tick of its file system's clock, which on FAT is two seconds, and keep its
 * stamp. And Deno gives change times in whole seconds.
 */
const SETTLED_AFTER_MS = 2500;

/**
 * The change time is part of it, since a tool can put the modification time back. So is the mode, since a new one moves
 * only the change time, and that perhaps not by a whole second.
 */
export function stampOf({ size, mtime, ctime, ino, mode }: Deno.FileInfo): string {
  return `${size} ${mtime?.getTime()} ${ctime?.getTime()} ${ino} ${mode}`;
}

/** Whether it had been left alone for so long that any write after `now` changes its stamp. */
export function isSettled({ mtime, ctime }: Deno.FileInfo, now: number): boolean {
  const changedAt = Math.max(mtime?.getTime() ?? Infinity, ctime?.getTime() ?? 0);
  return changedAt < now - SETTLED_AFTER_MS;
}

/** How long a write has to wait to be sure of changing the stamp, where the file system counts in whole seconds. */
export function msUntilNextTick(info: Deno.FileInfo | undefined, now: number): number {
  const writtenAt = info?.mtime?.getTime();
  if (writtenAt === undefined || writtenAt % 1000 !== 0) return 0;
  return Math.min(SETTLED_AFTER_MS, Math.max(0, writtenAt + SETTLED_AFTER_MS - now));
}

/** What git does not keep of a file. */
export type Attributes = { permissions: number; uid: number | null; gid: number | null };

/** A folder's have its sticky bit, without which anyone who may write there could delete the files of others. */
export function attributesOf({ mode, uid, gid, isDirectory }: Deno.FileInfo): Attributes {
  return { permissions: (mode ?? 0o644) & (isDirectory ? 0o1777 : 0o777), uid, gid };
}
