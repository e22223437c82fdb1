// Keeping folders from `git clean -fdx`, which deletes ignored files but leaves nested repositories alone.
import { basename, dirname, join } from "node:path";
import {
  createFile,
  discard,
  discardEmpty,
  listFolder,
  lstat,
  makePrivateFolder,
  orNothing,
  readText,
} from "../files.ts";
import { relativeTo } from "../paths.ts";
import { findRepository, type Repository } from "./repository.ts";

/** The branch has no commit, so git never records the folder as a submodule. */
const MARKER_HEAD = "ref: refs/heads/none\n";

const linesOf = (file: string): string[] => (readText(file, "follow") ?? "").split("\n").map((line) => line.trimEnd());

/** Whether one part of an ignore pattern could match a name. Brackets and escapes are taken to match anything. */
function mayMatch(part: string, name: string): boolean {
  if (/[[\\]/.test(part)) return true;
  const escaped = part.replace(/[.+^${}()|\]]/g, "\\$&");
  const expression = escaped.replace(/\*+/g, ".*").replaceAll("?", ".");
  return new RegExp(`^${expression}$`, "i").test(name);
}

/** Whether a line of an ignore file could let the folder with this path through. In doubt, it could. */
function mayLetThrough(line: string, path: string): boolean {
  if (!line.startsWith("!")) return false;
  const parts = line.slice(1).split("/").filter(Boolean);
  const names = path.split("/");
  const fitsPath = parts.every((part) => names.some((name) => mayMatch(part, name)));
  return fitsPath && mayMatch(parts.at(-1) ?? "", basename(path));
}

/** The `.gitignore` of each folder above `folder`, up to the top of the work tree. */
function ignoreFilesAbove(folder: string, root: string): string[] {
  if (folder === root) return [];
  const parent = dirname(folder);
  return [join(parent, ".gitignore"), ...ignoreFilesAbove(parent, root)];
}

const excludeFileOf = ({ commonDir }: Repository): string => join(commonDir, "info", "exclude");

/** It names no place, so that it holds for every work tree, and wherever in one the parent folder is moved. */
const patternOf = (folder: string): string => `**/${basename(dirname(folder))}/${basename(folder)}/`;

/** Any `.gitignore` outranks `info/exclude`, and so does a later line there. */
function listHideable(repository: Repository, siblings: string[]): string[] {
  const { root } = repository;
  const lines = [excludeFileOf(repository), ...ignoreFilesAbove(siblings[0]!, root)].flatMap(linesOf);
  return siblings.filter((folder) => !lines.some((line) => mayLetThrough(line, relativeTo(root, folder))));
}

/** Adds the lines that `info/exclude` lacks, and says whether it now has them all. */
export function exclude(repository: Repository, patterns: string[], comment: string): boolean {
  const file = excludeFileOf(repository);
  const present = linesOf(file);
  const missing = patterns.filter((pattern) => !present.includes(pattern));
  if (missing.length === 0) return true;
  // A link may lead to a file that other repositories share, or to one that a sandboxed command chose.
  const isOrdinary = !lstat(dirname(file))?.isSymlink && lstat(file)?.isFile !== false;
  if (!isOrdinary) return false;
  const lead = present.at(-1) === "" ? "" : "\n";
  try {
    Deno.mkdirSync(dirname(file), { recursive: true });
    Deno.writeTextFileSync(file, `${lead}# ${comment}\n${missing.join("\n")}\n`, { append: true });
    return true;
  } catch {
    return false;
  }
}

/** Makes the least that git takes for a repository. */
function mark(folder: string): void {
  const marker = join(folder, ".git");
  const parts = listFolder(marker).map(({ name }) => name);
  const isWhole = ["objects", "refs", "HEAD"].every((name) => parts.includes(name));
  if (isWhole || lstat(marker)?.isDirectory === false) return;
  makePrivateFolder(join(marker, "objects"));
  makePrivateFolder(join(marker, "refs"));
  createFile(join(marker, "HEAD"), MARKER_HEAD);
}

/** Removes only what `mark` made. */
function unmark(folder: string): void {
  const marker = join(folder, ".git");
  const isOurs = lstat(marker)?.isDirectory && readText(join(marker, "HEAD")) === MARKER_HEAD;
  if (!isOurs) return;
  discard(join(marker, "HEAD"));
  discardEmpty([join(marker, "objects"), join(marker, "refs"), marker]);
}

/**
 * Makes the named folders in `parent` look like repositories. `git add -A` fails on such a folder unless it is ignored,
 * and a clean deletes an untracked `.gitignore`. So a folder is marked only while `info/exclude` is sure to hide it,
 * where `comment` explains the lines. It never fails: a folder that cannot be marked is only not spared.
 * Says whether all of them are hidden.
 */
export function spareFromClean(parent: string, names: string[], comment: string): boolean {
  const folders = names.map((name) => join(parent, name));
  const repository = findRepository(parent);
  // Where `parent` is a link, git sees the folders under another path or not at all.
  const isSeenByGit = repository !== undefined && repository.root !== parent && !lstat(parent)?.isSymlink;
  const hideable = isSeenByGit ? listHideable(repository, folders) : [];
  const isHidden = isSeenByGit && exclude(repository, hideable.map(patternOf), comment);
  for (const folder of folders) {
    if (isHidden && hideable.includes(folder)) orNothing(() => mark(folder));
    else unmark(folder);
  }
  return isHidden && hideable.length === folders.length;
}
