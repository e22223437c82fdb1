import { dirname, join } from "node:path";
import { discard, lstat, orNothing } from "../files.ts";
import { type Git, nulJoined } from "./git.ts";

/** A file as git knows it, `<mode> <object id>`, or null where there is none. */
export type Entry = string | null;

/** How a work tree differs from the shadow's index at one moment. Paths are relative to the top of the tree. */
export type Snapshot = {
  entries: Map<string, Entry>;
  /** What the index has for each path that differs from it. */
  indexed: Map<string, Entry>;
  /** Permission bits, which git does not keep, of the files in `entries`. */
  permissions: Map<string, number>;
  /** For files that had been at rest long enough for any later write to show in their stamp. */
  settled: Map<string, string>;
  /** Files that were not read: why, and a stamp that changes when they do. A folder ends in a slash. */
  skipped: Map<string, { why: string; stamp: string }>;
  ignored: Set<string>;
};

/** The part of a work tree that is looked at. */
export type Scope = { root: string; pathspec: string[]; draftIndex: string };

const FILE_LIMIT = 32 << 20;
const TOTAL_LIMIT = 256 << 20;
const COUNT_LIMIT = 20_000;

/** Whether `path`, or a folder above it (written with a final slash), is in `paths`. */
export function isCovered(paths: { has(path: string): boolean }, path: string): boolean {
  for (let end = path.indexOf("/"); end !== -1; end = path.indexOf("/", end + 1)) {
    if (paths.has(path.slice(0, end + 1))) return true;
  }
  return paths.has(path);
}

/** The entries of an index: the shadow's own, or the one that `env` names. */
export async function listIndex(
  git: Git,
  pathspec: string[],
  env?: Record<string, string>,
): Promise<Map<string, string>> {
  const lines = await git.fields(["ls-files", "-z", "--stage", "--", ...pathspec], { env });
  return new Map(lines.map((line) => [line.slice(line.indexOf("\t") + 1), line.split(" ", 2).join(" ")]));
}

async function readStatus(git: Git, pathspec: string[]): Promise<Pick<Snapshot, "indexed" | "ignored">> {
  const flags = ["--porcelain=v2", "-z", "-uall", "--ignored=matching", "--no-renames", "--ignore-submodules=all"];
  const [indexed, ignored] = [new Map<string, Entry>(), new Set<string>()];
  for (const line of await git.fields(["status", ...flags, "--", ...pathspec])) {
    const words = line.split(" ");
    if (line[0] === "!") ignored.add(line.slice(2));
    else if (line[0] === "?") indexed.set(line.slice(2), null);
    else if (line[0] === "u") indexed.set(words.slice(10).join(" "), null);
    else if (line[0] === "1" && line[3] !== ".") {
      indexed.set(words.slice(8).join(" "), line[3] === "A" ? null : `${words[4]} ${words[7]}`);
    }
  }
  return { indexed, ignored };
}

/** What is at a path of the work tree. Git does not look behind a link to a folder, so neither does this. */
function inspect(root: string, path: string): Deno.FileInfo | undefined {
  const absolute = join(root, path);
  const info = lstat(absolute);
  return info && orNothing(() => Deno.realPathSync(dirname(absolute))) === dirname(absolute) ? info : undefined;
}

function whyUnread(root: string, path: string, info: Deno.FileInfo): string | undefined {
  if (info.isSymlink) return undefined;
  if (!info.isFile) return "not a regular file";
  if (info.size > FILE_LIMIT) return "over 32 MiB";
  return orNothing(() => (Deno.openSync(join(root, path)).close(), true)) ? undefined : "unreadable";
}

function stampOf({ size, mtime, ctime, ino, mode }: Deno.FileInfo): string {
  return [size, mtime?.getTime(), ctime?.getTime(), ino, mode].join(" ");
}

/**
 * Stores the files that differ from the index, and those in `more`, as objects of the shadow. A file that has not
 * been touched since an `earlier` snapshot is not read again.
 */
export async function takeSnapshot(
  git: Git,
  scope: Scope,
  more: string[] | Promise<string[]>,
  earlier?: Snapshot,
): Promise<Snapshot> {
  // Deno gives change times in whole seconds.
  const restedBy = Date.now() - 1100;
  const { root } = scope;
  const [status, also] = await Promise.all([readStatus(git, scope.pathspec), more]);
  const snapshot: Snapshot = {
    ...status,
    entries: new Map(),
    permissions: new Map(),
    skipped: new Map(),
    settled: new Map(),
  };
  const present: [string, Deno.FileInfo][] = [];
  for (const path of new Set([...status.indexed.keys(), ...also])) {
    const info = inspect(root, path);
    if (path.endsWith("/")) snapshot.skipped.set(path, { why: "a repository of its own", stamp: "" });
    else if (!info && path.includes("\uFFFD")) snapshot.skipped.set(path, { why: "its name is not UTF-8", stamp: "" });
    else if (!info || info.isDirectory) snapshot.entries.set(path, null);
    else present.push([path, info]);
  }

  // The smallest first, so that a folder of data does not crowd out the source.
  let total = 0;
  const toRead: string[] = [];
  for (const [path, info] of present.sort(([, a], [, b]) => a.size - b.size)) {
    const full = total + info.size > TOTAL_LIMIT || snapshot.permissions.size >= COUNT_LIMIT;
    const why = whyUnread(root, path, info) ?? (full ? "too much is uncommitted" : undefined);
    if (why) snapshot.skipped.set(path, { why, stamp: `${info.size} ${info.mtime?.getTime()}` });
    else {
      total += info.size;
      snapshot.permissions.set(path, (info.mode ?? 0o644) & 0o777);
      if (info.ctime && info.ctime.getTime() < restedBy) snapshot.settled.set(path, stampOf(info));
      if (earlier?.settled.get(path) === stampOf(info)) snapshot.entries.set(path, earlier.entries.get(path) ?? null);
      else toRead.push(path);
    }
  }
  if (toRead.length === 0) return snapshot;

  const env = { GIT_INDEX_FILE: scope.draftIndex };
  discard(scope.draftIndex);
  const input = nulJoined(toRead);
  await git.bytes(["update-index", "--add", "--remove", "--replace", "-z", "--stdin"], { env, input });
  const stored = await listIndex(git, [], env);
  for (const path of toRead) snapshot.entries.set(path, stored.get(path) ?? null);
  return snapshot;
}

/**
 * The tracked files whose bytes are not those of their object, because git converted them when it took them in
 * (line ends, a filter). The index keeps each file's own size, which gives them away without reading them.
 */
export async function findConverted(git: Git, scope: Scope): Promise<string[]> {
  const listing = await git.text(["ls-files", "-z", "--stage", "--debug", "--", ...scope.pathspec]);
  const files = [...listing.matchAll(/^100\d+ (\w+) 0\t([^\0]+)\0(?:.*\n){4} *size: (\d+)/gm)];
  const input = files.map((file) => `${file[1]}\n`).join("");
  const sizes = (await git.text(["cat-file", "--buffer", "--batch-check=%(objectsize)"], { input })).split("\n");
  return files.filter((file, n) => file[3] !== sizes[n] && !sizes[n]?.endsWith("missing")).map((file) => file[2]!);
}
