import { join } from "node:path";
import { lstat } from "../files.ts";
import { relativeTo } from "../paths.ts";
import { diffEntries, type EntryPair, type FileDiff } from "./compare.ts";
import { findConverted, mayConvert } from "./converted.ts";
import { type Git, nulJoined } from "./git.ts";
import type { Repository } from "./repository.ts";
import type { GitSettings } from "./settings.ts";
import { makeShadow } from "./shadow.ts";
import { isCovered, type Scope, type Snapshot, takeSnapshot } from "./snapshot.ts";
import { listIndex } from "./status.ts";

/** Paths are relative to the tracked folder. */
export type TreeChanges = {
  files: FileDiff[];
  /** The permission bits that changed files had before, where they are known. */
  permissions: Map<string, number>;
  /** What could not be compared. */
  skipped: { path: string; why: string }[];
};

export type TrackerOptions = {
  repository: Repository;
  settings: GitSettings;
  /** The folder to watch, and a name in it to leave out. */
  folder: string;
  except: string;
  /** Where the tracker keeps its own files. Whoever is being watched must not be able to write there. */
  scratch: string;
};

function findChangedPairs(before: Snapshot, after: Snapshot): EntryPair[] {
  const pairs: EntryPair[] = [];
  for (const [path, entry] of after.entries) {
    if (isCovered(before.skipped, path)) continue;
    const wasStored = before.entries.has(path);
    const looksNew = !wasStored && !after.indexed.get(path);
    // A file that was ignored at the start is not new, whatever has happened to the ignore rules since.
    if (looksNew && isCovered(before.ignored, path)) continue;
    // A file that the first snapshot did not store was the same as in the index.
    const earlierEntries = wasStored ? before.entries : after.indexed;
    const earlier = earlierEntries.get(path) ?? null;
    if (earlier !== entry) pairs.push({ path, before: earlier, after: entry });
  }
  return pairs;
}

/** An empty path stays empty. */
const withFinalSlash = (path: string): string => path.replace(/(?<=.)$/, "/");

function leadsThroughLink(root: string, path: string): boolean {
  const folders = [...path.matchAll(/\//g)].map((slash) => path.slice(0, slash.index));
  return folders.some((folder) => lstat(join(root, folder))?.isSymlink);
}

/** Watches a folder in a git work tree for changes, without touching the repository. */
export class Tracker {
  private constructor(
    private git: (signal: AbortSignal) => Git,
    private scope: Scope,
    /** The way from the top of the work tree to the folder: empty, or with a final slash. */
    private prefix: string,
    private before: Snapshot,
  ) {}

  static async start(
    { repository, settings, folder, except, scratch }: TrackerOptions,
    signal: AbortSignal,
  ): Promise<Tracker> {
    const git = makeShadow(scratch, repository, settings);
    const prefix = withFinalSlash(relativeTo(repository.root, folder));
    const scope = {
      root: repository.root,
      pathspec: [`:(literal)${prefix || "."}`, `:(exclude,literal)${prefix}${except}`],
      draftIndex: join(scratch, "draft"),
    };
    const converted = mayConvert(repository, settings, scratch) ? findConverted(git(signal), scope.pathspec) : [];
    const before = await takeSnapshot(git(signal), scope, converted);
    if (prefix && isCovered(before.ignored, prefix)) throw new Error("git ignores this folder");
    return new Tracker(git, scope, prefix, before);
  }

  /** Everything that differs from the start. */
  async changes(signal: AbortSignal): Promise<TreeChanges> {
    const { before, prefix, scope } = this;
    const git = this.git(signal);
    const knownPaths = [...before.entries.keys(), ...before.skipped.keys()];
    const after = await takeSnapshot(git, scope, knownPaths, before);
    const files = await diffEntries(git, scope.draftIndex, findChangedPairs(before, after), prefix);
    const skipped = new Map([...after.skipped, ...before.skipped]);
    return {
      files,
      permissions: new Map([...before.permissions].map(([path, bits]) => [this.#withoutPrefix(path), bits])),
      skipped: [...skipped].map(([path, { reason }]) => ({ path: this.#withoutPrefix(path), why: reason })),
    };
  }

  /** A stamp for every file as it was at the start, by path. Two listings tell what changed between them. */
  async listing(signal: AbortSignal): Promise<Record<string, string>> {
    const stamps: Map<string, string | null> = await listIndex(this.git(signal), this.scope.pathspec);
    for (const [path, entry] of this.before.entries) stamps.set(path, entry);
    for (const [path, { stamp }] of this.before.skipped) stamps.set(path, stamp);
    const listed: [path: string, stamp: string][] = [];
    for (const [path, stamp] of stamps) {
      if (stamp) listed.push([this.#withoutPrefix(path), stamp]);
    }
    return Object.fromEntries(listed);
  }

  /** Those of `paths` that git ignores. */
  async ignored(paths: string[], signal: AbortSignal): Promise<string[]> {
    const fromRoot = paths.map((path) => this.prefix + path);
    // Git refuses a path that leads through a link.
    const toCheck = fromRoot.filter((path) => !leadsThroughLink(this.scope.root, path));
    if (toCheck.length === 0) return [];
    const input = nulJoined(toCheck.map((path) => `./${path}`));
    const found = await this.git(signal).fields(["check-ignore", "-z", "--stdin"], { input, accept: [1, 128] });
    return found.map((path) => path.slice(`./${this.prefix}`.length));
  }

  /** The contents that a diff refers to, as text. */
  contents({ objects }: FileDiff, signal: AbortSignal): Promise<string> {
    const input = objects.map((id) => `${id}\n`).join("");
    return this.git(signal).text(["cat-file", "--batch"], { input });
  }

  #withoutPrefix(path: string): string {
    return path.slice(this.prefix.length);
  }
}
