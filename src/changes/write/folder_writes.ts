// The part of a transaction that is about folders themselves: those that are empty, and their permissions.
// Paths are relative to the top of the work tree, and have no final slash.
import { join } from "node:path";
import { lstat, orNothing } from "../../system/files.ts";
import { attributesOf } from "../../system/stamp.ts";
import type { FileDelta } from "../change_set.ts";
import { findObstacle, isForbidden } from "../file_state.ts";

/** It is stored. A folder is removed only if it is empty, and gets its `permissions` only if it is there. */
export type FolderWrite =
  | { type: "make" | "remove"; path: string }
  | { type: "permit"; path: string; permissions: number; was?: number };

export function isRealFolder(root: string, path: string): boolean {
  return !isForbidden(path) && findObstacle(root, path) === undefined && lstat(join(root, path))?.isDirectory === true;
}

/** Permissions that somebody has changed since stay, like a file's. */
export function planFolder(root: string, path: string, { before, after }: FileDelta): FolderWrite[] {
  if (!after) return isRealFolder(root, path) ? [{ type: "remove", path }] : [];
  const was = isRealFolder(root, path) ? attributesOf(lstat(join(root, path))!).permissions : undefined;
  const permissions = after.attributes?.permissions;
  const isAsExpected = was === undefined || was === before?.attributes?.permissions;
  const writes: FolderWrite[] = before ? [] : [{ type: "make", path }];
  return permissions !== undefined && isAsExpected ? [...writes, { type: "permit", path, permissions, was }] : writes;
}

export function pathsOfType(writes: readonly FolderWrite[], type: FolderWrite["type"]): string[] {
  return writes.filter((write) => write.type === type).map(({ path }) => path);
}

export function setPermissions(root: string, writes: readonly FolderWrite[]): void {
  for (const write of writes.filter((write) => write.type === "permit")) {
    if (isRealFolder(root, write.path)) {
      Deno.chmodSync(join(root, write.path), withSpecialBits(root, write, write.permissions));
    }
  }
}

export function putPermissionsBack(root: string, writes: readonly FolderWrite[]): void {
  for (const write of writes.filter((write) => write.type === "permit")) {
    if (!isRealFolder(root, write.path)) continue;
    orNothing(() => Deno.chmodSync(join(root, write.path), withSpecialBits(root, write, write.was ?? 0o700)));
  }
}

/** A shared folder's set-group bit stays. */
function withSpecialBits(root: string, { path }: FolderWrite, permissions: number): number {
  return (lstat(join(root, path))?.mode ?? 0) & 0o6000 | permissions & 0o1777;
}
