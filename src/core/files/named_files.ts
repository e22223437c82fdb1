// Which of many changed files a person would look for first.
import { basename, dirname } from "node:path/posix";
import type { ChangedFile } from "../changes.ts";

/** The paths that a text names, in full or by their file name. Those that it names in full come first. */
export function listNamed(files: readonly { path: string }[], text: string): string[] {
  const words = new Set(text.split(/[\s"'`()[\]<>,;:*]+/).map((word) => word.replace(/^\.\/|[.!?]+$/g, "")));
  const paths = files.map(({ path }) => path);
  const inFull = paths.filter((path) => words.has(path) || (path.includes(" ") && text.includes(path)));
  return [...new Set([...inFull, ...paths.filter((path) => words.has(basename(path)))])];
}

/** One from each list in turn, for as long as any has more. */
function interleave<T>(lists: T[][]): T[] {
  const placed = lists.flatMap((list) => list.map((entry, place) => ({ entry, place })));
  return placed.sort((a, b) => a.place - b.place).map(({ entry }) => entry);
}

/**
 * At most so many files, in their own order. Those that are `named` are among them, and the folders take turns, so that
 * one edit to a source is not lost among a thousand generated files.
 */
export function pickFiles(files: readonly ChangedFile[], most: number, named: readonly string[]): ChangedFile[] {
  if (files.length <= most) return [...files];
  const paths = new Set(files.map(({ path }) => path));
  const byTopFolder = Map.groupBy(paths, (path) => dirname(path).split("/")[0]);
  const smallestFirst = [...byTopFolder.values()].sort((a, b) => a.length - b.length);
  const picked = new Set(
    [...new Set([...named.filter((path) => paths.has(path)), ...interleave(smallestFirst)])].slice(0, most),
  );
  return files.filter(({ path }) => picked.has(path));
}
