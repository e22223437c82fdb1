import { join } from "node:path";
import { listFolder, lstat, stat } from "../files.ts";
import { relativeTo } from "../paths.ts";
import { diffEntries, type FileDiff } from "./compare.ts";
import { type Git, nulJoined } from "./git.ts";
import type { Repository } from "./repository.ts";
import type { GitSettings } from "./settings.ts";
import { makeShadow } from "./shadow.ts";
import { findConverted, isCovered, listIndex, type Scope, type Snapshot, takeSnapshot } from "./snapshot.ts";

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

/** Whether git may have changed any file as it took it in. The index is searched as bytes, which saves a process. */
function mayConvert({ root, commonDir }: Repository, settings: GitSettings, shadow: string): boolean {
  const files = [settings.attributesFile, join(commonDir, "info", "attributes"), join(root, ".gitattributes")];
  if (settings.autocrlf || files.some(stat)) return true;
  return listFolder(shadow).filter(({ name }) => name.includes("index"))
    .some(({ name }) =>
      new TextDecoder("latin1").decode(Deno.readFileSync(join(shadow, name))).includes("attributes\0")
    );
}

/** Watches a folder in a git work tree for changes, without touching the repository. */
export class Tracker {
  private constructor(
    private git: (signal: AbortSignal) => Git,
    private scope: Scope,
    private prefix: string,
    private before: Snapshot,
  ) {}

  static async start(
    { repository, settings, folder, except, scratch }: TrackerOptions,
    signal: AbortSignal,
  ): Promise<Tracker> {
    const git = makeShadow(scratch, repository, settings);
    const prefix = relativeTo(repository.root, folder).replace(/(?<=.)$/, "/");
    const scope = {
      root: repository.root,
      pathspec: [`:(literal)${prefix || "."}`, `:(exclude,literal)${prefix}${except}`],
      draftIndex: join(scratch, "draft"),
    };
    const converted = mayConvert(repository, settings, scratch) ? findConverted(git(signal), scope) : [];
    const before = await takeSnapshot(git(signal), scope, converted);
    if (prefix && isCovered(before.ignored, prefix)) throw new Error("git ignores this folder");
    return new Tracker(git, scope, prefix, before);
  }

  /** Everything that differs from the start. */
  async changes(signal: AbortSignal): Promise<TreeChanges> {
    const { before, prefix, scope } = this;
    const git = this.git(signal);
    const after = await takeSnapshot(git, scope, [...before.entries.keys(), ...before.skipped.keys()], before);
    // A file that was ignored at the start is not new, whatever has happened to the ignore rules since.
    const isNew = (path: string): boolean => !before.entries.has(path) && !after.indexed.get(path);
    const pairs = [...after.entries]
      .filter(([path]) => !isCovered(before.skipped, path) && !(isNew(path) && isCovered(before.ignored, path)))
      .map(([path, entry]) => ({
        path,
        before: (before.entries.has(path) ? before.entries : after.indexed).get(path) ?? null,
        after: entry,
      }))
      .filter((pair) => pair.before !== pair.after);
    const local = (path: string): string => path.slice(prefix.length);
    return {
      files: await diffEntries(git, scope.draftIndex, pairs, prefix),
      permissions: new Map([...before.permissions].map(([path, bits]) => [local(path), bits])),
      skipped: [...new Map([...after.skipped, ...before.skipped])].map(([path, { why }]) => (
        { path: local(path), why }
      )),
    };
  }

  /** A stamp for every file as it was at the start, by path. Two listings tell what changed between them. */
  async listing(signal: AbortSignal): Promise<Record<string, string>> {
    const all = new Map<string, string | null>(await listIndex(this.git(signal), this.scope.pathspec));
    for (const [path, entry] of this.before.entries) all.set(path, entry);
    for (const [path, { stamp }] of this.before.skipped) all.set(path, stamp);
    return Object.fromEntries(
      [...all].flatMap(([path, stamp]) => stamp ? [[path.slice(this.prefix.length), stamp]] : []),
    );
  }

  /** Those of `paths` that git ignores. */
  async ignored(paths: string[], signal: AbortSignal): Promise<string[]> {
    // Git refuses a path that leads through a link.
    const plain = paths.map((path) => this.prefix + path).filter((path) =>
      ![...path.matchAll(/\//g)].some(({ index }) => lstat(join(this.scope.root, path.slice(0, index)))?.isSymlink)
    );
    if (plain.length === 0) return [];
    const input = nulJoined(plain.map((path) => `./${path}`));
    const found = await this.git(signal).fields(["check-ignore", "-z", "--stdin"], { input, accept: [1, 128] });
    return found.map((path) => path.slice(`./${this.prefix}`.length));
  }

  /** The contents that a diff refers to, as text. */
  contents({ objects }: FileDiff, signal: AbortSignal): Promise<string> {
    return this.git(signal).text(["cat-file", "--batch"], { input: objects.map((id) => `${id}\n`).join("") });
  }
}
