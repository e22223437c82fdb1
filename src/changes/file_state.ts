// What is at one path of a work tree. Paths are relative to its top.
import { join } from "node:path";
import { lstat, orNothing, toBytes } from "../system/files.ts";
import { foldersAbove } from "../system/git/unseen.ts";
import { isWindows } from "../system/process/executable.ts";
import { type Attributes, attributesOf } from "../system/stamp.ts";
import { EXECUTABLE_MODE, FILE_MODE, type FileVersion, LINK_MODE } from "./change_set.ts";
import { type Content, objectIdOf } from "./contents.ts";

/** The content of a link is its target. What is missing from `attributes` comes from the umask and the folder above. */
export type PresentFile = { type: "file"; mode: string; id: string; content: Content; attributes: Partial<Attributes> };

/** `other` is what must not be touched: a device, an unreadable file, or a path that leads out of the tree. */
export type FileState = PresentFile | { type: "absent" } | { type: "folder" } | { type: "other" };

/** A path is given a file, or emptied. */
export type Write = { path: string; state: PresentFile | { type: "absent" } };

export const OWNER_MAY_EXECUTE = 0o100;

/** The first of the folders on the way to `path` that is a file or a link instead. */
export function findObstacle(root: string, path: string): string | undefined {
  return foldersAbove(path).find((above) => lstat(join(root, above))?.isDirectory === false);
}

/** Stored paths can arrive with a clone, so they are not trusted to stay in the work tree. */
export function isForbidden(path: string): boolean {
  const names = path.split(isWindows ? /[\\/]/ : "/");
  return names.some((name) => ["", ".", "..", ".git"].includes(name.toLowerCase()));
}

export function readState(root: string, path: string, hashing: { sha256: boolean }): FileState {
  if (isForbidden(path)) return { type: "other" };
  const absolute = join(root, path);
  const info = findObstacle(root, path) === undefined ? lstat(absolute) : undefined;
  if (!info) return { type: "absent" };
  if (info.isDirectory) return { type: "folder" };
  // Opening a pipe would never return.
  if (!info.isFile && !info.isSymlink) return { type: "other" };

  const attributes = attributesOf(info);
  const content = info.isSymlink ? toBytes(Deno.readLinkSync(absolute)) : { file: absolute };
  const fileMode = attributes.permissions & OWNER_MAY_EXECUTE ? EXECUTABLE_MODE : FILE_MODE;
  const id = orNothing(() => objectIdOf(content, hashing));
  return id
    ? { type: "file", mode: info.isSymlink ? LINK_MODE : fileMode, id, content, attributes }
    : { type: "other" };
}

/** Whether a file has the contents of a version. Its mode may differ. */
export function holds(state: FileState, version: FileVersion): boolean {
  return state.type === "file" && state.id === version.id && isSameKind(state, version);
}

/** Whether both are links, or neither is. */
export function isSameKind(one: { mode: string }, other: { mode: string }): boolean {
  return (one.mode === LINK_MODE) === (other.mode === LINK_MODE);
}
