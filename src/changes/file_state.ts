// Reading and writing what is at one path of the workspace.
import { dirname, join } from "node:path";
import { discard, lstat, orNothing, readRegular, toBytes } from "../system/files.ts";
import { withFoldersAbove } from "../system/git/unseen.ts";
import { type Attributes, attributesOf } from "../system/git/versions.ts";

/** The bytes of a link are its target. What is missing from `attributes` comes from the umask and the folder above. */
export type PresentFile = {
  type: "file" | "link";
  bytes: Uint8Array;
  isExecutable: boolean;
  attributes: Partial<Attributes>;
};

/** `other` is what must not be touched: a device, an unreadable file, or a path that leads out through a link. */
export type FileState = PresentFile | { type: "absent" } | { type: "folder" } | { type: "other" };

/** A path is given a file, or emptied. */
export type Write = { path: string; state: PresentFile | { type: "absent" } };

const LARGEST_FILE_BYTES = 1 << 30;
export const OWNER_MAY_EXECUTE = 0o100;

/** The first of the folders on the way to `path` that is a file or a link instead. */
export function findObstacle(folder: string, path: string): string | undefined {
  return withFoldersAbove(path).slice(0, -1).find((above) => lstat(join(folder, above))?.isDirectory === false);
}

/** Stored paths can arrive with a clone, so they are not trusted to stay in the workspace. */
export function isForbidden(path: string): boolean {
  return path.split("/").some((name) => ["", ".", "..", ".git"].includes(name.toLowerCase()));
}

export function readState(folder: string, path: string): FileState {
  if (isForbidden(path)) return { type: "other" };
  const absolute = join(folder, path);
  const info = findObstacle(folder, path) === undefined ? lstat(absolute) : undefined;
  if (!info) return { type: "absent" };
  if (info.isDirectory) return { type: "folder" };
  const attributes = attributesOf(info);
  if (info.isSymlink) {
    return { type: "link", bytes: toBytes(Deno.readLinkSync(absolute)), isExecutable: false, attributes };
  }
  const reading = readRegular(absolute, LARGEST_FILE_BYTES);
  if (reading.type !== "read") return { type: "other" };
  const isExecutable = (attributes.permissions & OWNER_MAY_EXECUTE) !== 0;
  return { type: "file", bytes: reading.bytes, isExecutable, attributes };
}

/** Says whether the file has that owner now. Only root may give a file away. */
export function giveTo(path: string, { uid = null, gid = null }: Partial<Attributes>): boolean {
  const info = Deno.lstatSync(path);
  if (info.uid === uid && info.gid === gid) return true;
  try {
    Deno.chownSync(path, uid, gid);
    return true;
  } catch {
    return false;
  }
}

const ownerOfFolderAbove = (path: string): Attributes => attributesOf(Deno.statSync(dirname(path)));

export function makeFoldersAbove(folder: string, path: string): void {
  for (const above of withFoldersAbove(path).slice(0, -1)) {
    const absolute = join(folder, above);
    if (lstat(absolute)) continue;
    Deno.mkdirSync(absolute);
    giveTo(absolute, ownerOfFolderAbove(absolute));
  }
}

function writeFile(path: string, draft: string, { bytes, isExecutable, attributes }: PresentFile): void {
  const { permissions } = attributes;
  Deno.writeFileSync(draft, new Uint8Array(), { createNew: true });
  const allowedByUmask = attributesOf(Deno.statSync(draft)).permissions;
  const usual = isExecutable ? allowedByUmask | (allowedByUmask & 0o444) >> 2 : allowedByUmask;
  // Private until it is whole, since the umask may allow more than the file did.
  Deno.chmodSync(draft, 0o600);
  Deno.writeFileSync(draft, bytes);
  Deno.chmodSync(draft, permissions ?? usual);
  const above = ownerOfFolderAbove(path);
  const hasOwner = giveTo(draft, { uid: attributes.uid ?? above.uid, gid: attributes.gid ?? above.gid });
  if (!hasOwner && lstat(path)?.isFile) {
    // Another user's file keeps its owner only if it is written in place.
    Deno.writeFileSync(path, bytes);
    orNothing(() => Deno.chmodSync(path, permissions ?? usual));
  } else {
    Deno.renameSync(draft, path);
  }
}

/** A folder in the way must hold nothing but empty folders. */
export function removeEmptyTree(path: string): void {
  for (const { name, isDirectory } of Deno.readDirSync(path)) {
    if (isDirectory) removeEmptyTree(join(path, name));
  }
  Deno.removeSync(path);
}

export function writeState(folder: string, { path, state }: Write): void {
  const absolute = join(folder, path);
  if (state.type === "absent") {
    if (lstat(absolute)) Deno.removeSync(absolute);
    return;
  }
  makeFoldersAbove(folder, path);
  if (lstat(absolute)?.isDirectory) removeEmptyTree(absolute);
  const draft = join(dirname(absolute), `.clawform-${Deno.pid}.tmp`);
  try {
    if (state.type === "file") return writeFile(absolute, draft, state);
    Deno.symlinkSync(new TextDecoder().decode(state.bytes), draft);
    Deno.renameSync(draft, absolute);
  } finally {
    discard(draft);
  }
}
