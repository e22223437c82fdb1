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

/** The files and links at and below `path`, relative to `root`. A name in `skipped` is left out at any depth. */
export function listFiles(root: string, path: string, skipped: readonly string[] = []): string[] {
  const info = lstat(join(root, path));
  if (!info?.isDirectory) return info?.isFile || info?.isSymlink ? [path] : [];
  const names = listFolder(join(root, path)).map(({ name }) => name).filter((name) => !skipped.includes(name));
  return names.flatMap((name) => listFiles(root, `${path}/${name}`, skipped));
}

/** Copies a file with its permissions, or a link as a link. Nothing may be at `target`. */
export function copyEntry(source: string, target: string): void {
  if (Deno.lstatSync(source).isSymlink) Deno.symlinkSync(Deno.readLinkSync(source), target);
  else Deno.copyFileSync(source, target);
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
