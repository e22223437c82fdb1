import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { shortHash } from "./digest.ts";
import { lstat, orNothing } from "./files.ts";
import { host } from "./host.ts";

/** An absolute POSIX path with nothing to resolve in it. Nearly all are, and comparing those is many times quicker. */
const isPlain = (path: string): boolean => sep === "/" && path.startsWith("/") && !/\/\.{0,2}(?:\/|$)/.test(path);

/** Whether `path` is `folder` or lies below it, by spelling alone. */
export function isInside(folder: string, path: string): boolean {
  if (isPlain(folder) && isPlain(path)) return path === folder || path.startsWith(`${folder}/`);
  const rest = relative(folder, path);
  return rest !== ".." && !rest.startsWith(`..${sep}`) && !isAbsolute(rest);
}

/** `path` relative to `folder`, with forward slashes on every system. */
export function relativeTo(folder: string, path: string): string {
  return relative(folder, path).replaceAll(sep, "/");
}

/** Resolves the links in as much of an absolute path as exists. */
export function realPath(path: string): string {
  const real = orNothing(() => Deno.realPathSync(path));
  if (real !== undefined) return real;
  const parent = dirname(path);
  return parent === path ? path : join(realPath(parent), basename(path));
}

export function homeFolder(): string {
  return host().env.get("HOME") || host().env.get("USERPROFILE") || sep;
}

/** Makes a path that a person typed absolute: `~` is their home, and the rest is relative to `base`. */
export function expandPath(base: string, path: string): string {
  return /^~(?:[\\/]|$)/.test(path) ? join(homeFolder(), path.slice(1)) : resolve(base, path);
}

export function temporaryFolders(): string[] {
  return [...new Set(["/tmp", host().env.get("TMPDIR") || "/tmp"].map(realPath))];
}

/** An absolute path with its letters' case as the file system has it, where that ignores case. Links stay links. */
export function inOwnCase(path: string): string {
  const real = realPath(path);
  const isOtherCase = real.toLowerCase() === path.toLowerCase() && !lstat(path)?.isSymlink;
  return isOtherCase ? real : path;
}

/** A variable's value if it is an absolute path. Tools ignore or refuse any other. */
export function pathFromEnv(name: string): string | undefined {
  const value = host().env.get(name);
  return value && isAbsolute(value) ? value : undefined;
}

const LONGEST_SLUG = 40;

/** A name that stands for this folder alone, and that a person can recognise. */
export function projectFolderName(projectRoot: string): string {
  const slug = basename(projectRoot).replace(/[^A-Za-z0-9_-]+/g, "_").slice(0, LONGEST_SLUG);
  return `${slug}-${shortHash(projectRoot)}`;
}
