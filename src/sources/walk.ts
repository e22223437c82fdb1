// Finding the files that patterns match. Links are followed, and git is not asked, since a source may be ignored.
import { basename, isAbsolute } from "node:path";
import { STORE_FOLDER } from "../core/record.ts";
import { listFolder } from "../system/files.ts";
import type { Pace } from "../system/pace.ts";
import { realPath } from "../system/paths.ts";
import { advance, type Cursor, cursorAtStart, hasMatched } from "./cursor.ts";
import type { Glob, Pattern } from "./pattern.ts";
import type { Trail } from "./trail.ts";

/** Every session changes these. */
const SKIPPED_NAMES = [STORE_FOLDER, ".git"];

/** All that decides which files are found must be on the `trail`. */
export type Walk = { pace: Pace; trail: Trail };

type Folder = {
  /** What goes before the name of a file in it: nothing, or a path that ends in a slash. */
  prefix: string;
  real: string;
  wanted: Cursor[];
  excluded: Cursor[];
  parent?: Folder;
  isBehindLink: boolean;
};

/** Where a source is on disk. Its own path is relative to the root, unless its pattern is absolute. */
export function locate(root: string, path: string): string {
  return isAbsolute(path) ? path : `${root}/${path}`;
}

const literal = (name: string) => ({ type: "literal", name }) as const;

/** A path is spelled like the pattern that found it, so each exclusion must hold in both spellings. */
function exclusionsOf(root: string, patterns: readonly Pattern[]): Cursor[] {
  const written = patterns.filter(({ excludes }) => excludes).flatMap(({ globs }) => globs);
  const globs = [...written, ...SKIPPED_NAMES.map((name) => [literal(name)])];
  const isAbsoluteGlob = ([first]: Glob): boolean => first?.type === "literal" && first.name === "";
  const rootNames = root.split("/");
  const asRelative = rootNames.reduce(advance, globs.filter(isAbsoluteGlob).map(cursorAtStart));
  const asAbsolute = globs.map((glob) => cursorAtStart([...rootNames.map(literal), ...glob]));
  return [...globs.map(cursorAtStart), ...asRelative, ...asAbsolute];
}

/** Whether the walk is inside this folder already, and looking for the same things. */
function isCycle(folder: Folder): boolean {
  for (let above = folder.parent; above; above = above.parent) {
    const { real, wanted } = above;
    if (real === folder.real && folder.wanted.every((cursor) => wanted.includes(cursor))) return true;
  }
  return false;
}

/** Gives the files of one folder at a time. */
async function* walkFrom(start: Folder, { pace, trail }: Walk): AsyncGenerator<string[]> {
  const pending = [start];
  // Linked folders that link to each other, as pnpm's do, can be reached in countless ways. One way is enough.
  const nestedTargets = new Set<string>();

  function follow(parent: Folder, folder: Folder): void {
    const real = realPath(folder.real);
    if (SKIPPED_NAMES.includes(basename(real)) || (parent.isBehindLink && nestedTargets.has(real))) return;
    if (parent.isBehindLink) nestedTargets.add(real);
    pending.push({ ...folder, real, isBehindLink: true });
  }

  for (const parent of pending) {
    if (pace.isDue) await pace.pause();
    if (isCycle(parent)) continue;
    const files: string[] = [];
    trail.look(parent.real);
    const entries = listFolder(parent.real);
    // Which way to a linked folder is taken must not depend on the order that the file system lists names in.
    if (entries.some(({ isFile }) => !isFile)) entries.sort((a, b) => a.name < b.name ? -1 : 1);
    for (const entry of entries) {
      const { name } = entry;
      const wanted = advance(parent.wanted, name);
      if (wanted.length === 0 || SKIPPED_NAMES.includes(name)) continue;
      const excluded = advance(parent.excluded, name);
      if (hasMatched(excluded)) continue;

      const real = `${parent.real}/${name}`;
      const kind = entry.isFile || entry.isDirectory ? entry : trail.look(real)?.info;
      if (kind?.isFile && hasMatched(wanted)) files.push(parent.prefix + name);
      if (!kind?.isDirectory) continue;
      const folder = { ...parent, prefix: `${parent.prefix}${name}/`, real, wanted, excluded, parent };
      if (entry.isSymlink) follow(parent, folder);
      else pending.push(folder);
    }
    if (files.length > 0) yield files;
  }
}

/** The names before the first wildcard. They are not looked for in a listing, which would lack `..`. */
function leadingNames(glob: Glob): string[] {
  const names: string[] = [];
  for (const segment of glob) {
    if (segment.type !== "literal") break;
    names.push(segment.name);
  }
  return names;
}

/** Gives the files that `pattern` matches and none of `all` excludes, some at a time. A file may come twice. */
export async function* findFiles(
  root: string,
  pattern: Pattern,
  all: readonly Pattern[],
  walk: Walk,
): AsyncGenerator<string[]> {
  const { pace, trail } = walk;
  const exclusions = exclusionsOf(root, all);
  for (const glob of pattern.globs) {
    if (pace.isDue) await pace.pause();
    const names = leadingNames(glob);
    const excluded = names.reduce(advance, exclusions);
    if (hasMatched(excluded)) continue;
    const wanted = [cursorAtStart(glob.slice(names.length))];
    const path = names.join("/");
    // This is looked at even if it is a folder, since a link on the way to it may come to lead elsewhere.
    const start = trail.look(locate(root, path));
    if (hasMatched(wanted) && start?.info.isFile) {
      yield [path];
    } else {
      const prefix = names.length > 0 ? `${path}/` : "";
      yield* walkFrom({ prefix, real: realPath(locate(root, prefix)), wanted, excluded, isBehindLink: false }, walk);
    }
  }
}
