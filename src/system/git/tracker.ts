import { join } from "node:path";
import { lstat } from "../files.ts";
import { relativeTo } from "../paths.ts";
import { diffEntries, type EntryPair, type FileDiff } from "./compare.ts";
import { findConverted, mayConvert } from "./converted.ts";
import type { Git } from "./git.ts";
import { listIgnoredFolders } from "./ignored_folders.ts";
import { type Contents, readObjects } from "./objects.ts";
import { compareRepository, isStillAt, type Position, readPosition, type RepositoryChange } from "./position.ts";
import type { Repository } from "./repository.ts";
import type { GitSettings } from "./settings.ts";
import { makeShadow } from "./shadow.ts";
import { isCovered, type Scope, type Snapshot, takeSnapshot } from "./snapshot.ts";
import { listIndex } from "./status.ts";
import { explainUnseen } from "./unseen.ts";
import { type FileVersion, neededObjects } from "./versions.ts";

/** Paths are relative to the tracked folder. */
export type TreeChanges = {
  files: FileDiff[];
  /** Of the changed files, before and after. */
  contents: Contents;
  /** What could not be compared, apart from files whose size and time show that nobody has touched them. */
  skipped: { path: string; why: string }[];
  /** The files that were there at the start, were not stored, and are gone. Git ignored them, or they were skipped. */
  vanished: string[];
  /** The same for files in ignored folders, as far as those were listed. It looks at each, so ask only in need. */
  findGoneFromFolders(): string[];
  /** Why git would not see a change, for those of `paths` where that is so. */
  explainUnseen(paths: string[], signal: AbortSignal): Promise<Map<string, string>>;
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

/** An entry whose object git never has. */
const LOST_ENTRY = `0 ${"0".repeat(40)}`;

export function findChangedPairs(before: Snapshot, after: Snapshot): EntryPair[] {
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

export function findSkipped(before: Snapshot, after: Snapshot): [path: string, reason: string][] {
  function isUntouched(path: string): boolean {
    const stamp = before.skipped.get(path)?.stamp;
    return Boolean(stamp) && stamp === after.skipped.get(path)?.stamp;
  }
  const skipped = new Map([...after.skipped, ...before.skipped]);
  return [...skipped].filter(([path]) => !isUntouched(path)).map(([path, { reason }]) => [path, reason]);
}

function findVanished(root: string, { ignored, skipped }: Snapshot): string[] {
  const readable = [...skipped].filter(([, { stamp }]) => stamp !== "").map(([path]) => path);
  return [...ignored, ...readable].filter((path) => !path.endsWith("/") && !lstat(join(root, path)));
}

/** Watches a folder in a git work tree for changes, without touching the repository. */
export class Tracker {
  private constructor(
    private options: TrackerOptions,
    private git: (signal: AbortSignal) => Git,
    private scope: Scope,
    /** The way from the top of the work tree to the folder: empty, or with a final slash. */
    private prefix: string,
    private before: Snapshot,
    private position: Position,
    /** Some of the files that were in ignored folders at the start. */
    private inIgnoredFolders: string[],
  ) {}

  static async start(options: TrackerOptions, signal: AbortSignal): Promise<Tracker> {
    const { repository, settings, folder, except, scratch } = options;
    const position = readPosition(repository, settings);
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
    const ignored = [...before.ignored].filter((path) => !path.startsWith(`${prefix}${except}/`));
    return new Tracker(options, git, scope, prefix, before, position, listIgnoredFolders(scope.root, ignored));
  }

  /** Everything that differs from the start. */
  async changes(signal: AbortSignal): Promise<TreeChanges> {
    const { before, prefix, scope } = this;
    const git = this.git(signal);
    const knownPaths = [...before.entries.keys(), ...before.skipped.keys()];
    const after = await takeSnapshot(git, scope, knownPaths, before);
    const diffs = await diffEntries(git, scope.draftIndex, findChangedPairs(before, after), prefix);
    const files = diffs.map((diff) => {
      const transition = {
        before: this.#withAttributes(diff.transition.before, before),
        after: this.#withAttributes(diff.transition.after, after),
      };
      return { ...diff, transition };
    });
    return {
      files,
      contents: await readObjects(git, files.flatMap(({ transition }) => neededObjects(transition))),
      skipped: findSkipped(before, after).map(([path, why]) => ({ path: this.#withoutPrefix(path), why })),
      vanished: findVanished(scope.root, before).map((path) => this.#withoutPrefix(path)),
      findGoneFromFolders: () => this.#findGoneFromFolders(),
      explainUnseen: (paths, signal) => this.#explainUnseen(after, paths, signal),
    };
  }

  /** What has been staged, committed or checked out since the start. */
  async repositoryChange(signal: AbortSignal): Promise<RepositoryChange> {
    const { options, position, before } = this;
    if (isStillAt(options.repository, position)) {
      return { before: position.head, after: position.head, hasBranchMoved: false, staged: [] };
    }
    const scratch = Deno.makeTempDirSync({ dir: options.scratch });
    const change = await compareRepository({ ...options, scratch }, position, this.git(signal), signal);
    // A path that was unmerged, or only announced by `git add -N`, had a state that one entry cannot bring back.
    const hadNoPlainEntry = (pair: EntryPair): boolean =>
      pair.before !== null && before.indexed.get(pair.path) === null;
    const staged = change.staged.map((pair) => hadNoPlainEntry(pair) ? { ...pair, before: LOST_ENTRY } : pair);
    return { ...change, staged };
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

  async #explainUnseen(after: Snapshot, paths: string[], signal: AbortSignal): Promise<Map<string, string>> {
    const ignored = new Set([...this.before.ignored, ...after.ignored]);
    const fromRoot = paths.map((path) => this.prefix + path);
    const reasons = await explainUnseen(this.git(signal), this.scope, ignored, fromRoot);
    return new Map([...reasons].map(([path, reason]) => [this.#withoutPrefix(path), reason]));
  }

  #findGoneFromFolders(): string[] {
    const gone = this.inIgnoredFolders.filter((path) => !lstat(join(this.scope.root, path)));
    return gone.map((path) => this.#withoutPrefix(path));
  }

  #withAttributes(version: FileVersion | null, { attributes }: Snapshot): FileVersion | null {
    return version && { ...version, attributes: attributes.get(this.prefix + version.path) };
  }

  #withoutPrefix(path: string): string {
    return path.slice(this.prefix.length);
  }
}
