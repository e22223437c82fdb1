// Whole trees of files. Nothing here follows a link.
import { join } from "node:path";
import { listFolder, lstat, orNothing } from "./files.ts";

/** The bytes in the regular files at and below `path`. */
export function sizeOf(path: string): number {
  const info = lstat(path);
  if (info?.isFile) return info.size;
  if (!info?.isDirectory) return 0;
  return listFolder(path).reduce((sum, { name }) => sum + sizeOf(join(path, name)), 0);
}

function makeFoldersWritable(path: string): void {
  if (!lstat(path)?.isDirectory) return;
  orNothing(() => Deno.chmodSync(path, 0o700));
  for (const { name, isDirectory } of listFolder(path)) {
    if (isDirectory) makeFoldersWritable(join(path, name));
  }
}

/** Removes a tree even if its folders are read-only, as Go leaves its modules. Nothing else may be writing in it. */
export function removeTree(path: string): void {
  if (!lstat(path)) return;
  makeFoldersWritable(path);
  Deno.removeSync(path, { recursive: true });
}
