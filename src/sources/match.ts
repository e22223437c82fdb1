// The paths that a pattern names. Unlike in `sources`, a folder that matches is itself the result, and not its files.
import { STORE_FOLDER } from "../core/record.ts";
import { listFolder, stat } from "../system/files.ts";
import { type Glob, parsePattern, type Segment } from "./pattern.ts";
import { locate } from "./walk.ts";

/** `**` goes only into the folders that it `mayEnter`. */
type Search = { root: string; mayEnter(folder: string): boolean };

/** `prefix` is empty, or ends in a slash. */
function* matchBelow(search: Search, prefix: string, [segment, ...rest]: Glob): Generator<string> {
  const { root } = search;
  if (segment === undefined) return;
  if (segment.type === "any_folders") return yield* matchAtAnyDepth(search, prefix, rest);
  for (const name of namesMatching(root, prefix, segment)) {
    if (rest.length > 0) yield* matchBelow(search, `${prefix}${name}/`, rest);
    else if (stat(locate(root, prefix + name))) yield prefix + name;
  }
}

function listEntries(root: string, prefix: string): Deno.DirEntry[] {
  return listFolder(locate(root, prefix)).filter(({ name }) => name !== ".git" && name !== STORE_FOLDER);
}

function namesMatching(root: string, prefix: string, segment: Exclude<Segment, { type: "any_folders" }>): string[] {
  if (segment.type === "literal") return [segment.name];
  const names = listEntries(root, prefix).map(({ name }) => name);
  // A path that is typed as it is, brackets and all, means that path alone.
  return names.includes(segment.name) ? [segment.name] : names.filter((name) => segment.expression.test(name));
}

/** Links to folders are not followed. A `**` at the end stands for files. */
function* matchAtAnyDepth(search: Search, prefix: string, rest: Glob): Generator<string> {
  yield* matchBelow(search, prefix, rest);
  for (const { name, isDirectory } of listEntries(search.root, prefix)) {
    if (!isDirectory && rest.length === 0) yield prefix + name;
    if (isDirectory && search.mayEnter(prefix + name)) yield* matchAtAnyDepth(search, `${prefix}${name}/`, rest);
  }
}

/** Sorted, and each once. */
export function matchPaths(root: string, pattern: string, mayEnter: Search["mayEnter"] = () => true): string[] {
  const { globs } = parsePattern(pattern, new Map());
  const paths = globs.flatMap((glob) => [...matchBelow({ root, mayEnter }, "", glob)]);
  const wantsFolders = pattern.endsWith("/");
  return [...new Set(paths)].filter((path) => !wantsFolders || stat(locate(root, path))?.isDirectory).sort();
}
