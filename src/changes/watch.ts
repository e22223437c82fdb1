// The one watcher: it finds what has changed in a work tree, without touching the repository.
import { join, resolve } from "node:path";
import { STORE_FOLDER } from "../core/record.ts";
import { discard, lstat, makePrivateFolder } from "../system/files.ts";
import { findConverted, mayConvert } from "../system/git/converted.ts";
import type { Git } from "../system/git/git.ts";
import { readObjects } from "../system/git/objects.ts";
import { withRememberedPacks } from "../system/git/pack_memory.ts";
import type { Repository } from "../system/git/repository.ts";
import { type GitSettings, ignoresCase } from "../system/git/settings.ts";
import { copyIndex, lendObjects, makeShadow, openShadow } from "../system/git/shadow.ts";
import { type Scope, type Snapshot, takeSnapshot } from "../system/git/snapshot.ts";
import { type Entry, listIndex } from "../system/git/status.ts";
import { explainUnseen, isCovered, type UnseenReason } from "../system/git/unseen.ts";
import {
  type ChangeSet,
  type FileDelta,
  type FileVersion,
  neededObjects,
  UNKNOWN_ID,
  versionOf,
} from "./change_set.ts";
import { diffChanges, type FileDiff } from "./diff.ts";
import { fromProject, fromTop, type Tree } from "./tree.ts";

/** One repository of the tree. `mount` is the way to it from the top: empty, or with a final slash. */
export type Mount = { mount: string; settings: GitSettings };

/** The files at one moment, as a snapshot for each repository. */
export type Checkpoint = readonly Snapshot[];

/** A file or folder that may have changed, and that git could not read. `before` is missing if it could not then. */
export type Unseen = { path: string; reason: UnseenReason; before?: FileVersion | null };

/** What differs between two checkpoints. `changes` has no renames, and git's index lacked the `untracked` paths. */
export type Difference = { checkpoint: Checkpoint; changes: ChangeSet; unseen: Unseen[]; untracked: Set<string> };

/** The entry that a path had at the first snapshot. One that this did not store was the same as in the index. */
function entryBefore(before: Snapshot, after: Snapshot, path: string): Entry {
  return (before.entries.has(path) ? before.entries : after.indexed).get(path) ?? null;
}

/** A file that was ignored at first is not new, whatever has happened to the ignore rules since. */
function wasIgnored(before: Snapshot, after: Snapshot, path: string): boolean {
  return !before.entries.has(path) && !after.indexed.get(path) && isCovered(before.ignored, path);
}

function isUntouched(before: Snapshot, after: Snapshot, path: string): boolean {
  const stamp = before.skipped.get(path)?.stamp;
  return Boolean(stamp) && stamp === after.skipped.get(path)?.stamp;
}

export class Watch {
  /**
   * `scratch` is for the watch's own files, and whoever is watched must not be able to write there. With `within`,
   * only the project's folder is watched. The shadows of the given `mounts` have been made already.
   */
  constructor(
    readonly tree: Tree,
    private readonly scratch: string,
    private readonly within: "project" | "tree",
    readonly mounts: Mount[] = [],
  ) {}

  shadowOf(index: number): string {
    return join(this.scratch, `${index}`);
  }

  /** The git of one repository. That of the first has the objects of all. */
  git(signal: AbortSignal, index = 0): Git {
    return openShadow(this.shadowOf(index), this.#scopeOf(index).root, this.mounts[index]!.settings)(signal);
  }

  /** Starts watching a repository, and gives its first snapshot. The top one comes first. */
  async add(mount: Mount, repository: Repository, signal: AbortSignal): Promise<Snapshot> {
    const index = this.mounts.push(mount) - 1;
    const shadow = this.shadowOf(index);
    const git = makeShadow(shadow, repository, mount.settings)(signal);
    const scope = this.#scopeOf(index);
    const converted = mayConvert(repository, mount.settings, shadow) ? findConverted(git, scope.pathspec) : [];
    const snapshot = await withRememberedPacks(
      scope.root,
      shadow,
      (earlier) => takeSnapshot(git, scope, converted, earlier),
    );
    if (index === 0 && isCovered(snapshot.ignored, this.tree.prefix)) throw new Error("git ignores this folder");
    return snapshot;
  }

  /**
   * Goes on where the watch of a killed process has left off, so that its checkpoints can be used. Of its `shadow`,
   * only the index and the objects are taken: it may have come with a clone, and its config could make git run
   * anything.
   */
  takeOver(shadow: string, mount: Mount, repository: Repository): void {
    const own = this.shadowOf(this.mounts.push(mount) - 1);
    makeShadow(own, repository, mount.settings);
    discard(join(own, "index"));
    copyIndex(shadow, own);
    lendObjects(own, [repository.commonDir, shadow]);
  }

  /** A file that has not been touched since the `earlier` checkpoint is not read again. */
  async checkpoint(signal: AbortSignal, earlier?: Checkpoint): Promise<Checkpoint> {
    const snapshots: Snapshot[] = [];
    for (const index of this.mounts.keys()) {
      const before = earlier?.[index];
      const known = before ? [...before.entries.keys(), ...before.skipped.keys()] : [];
      snapshots.push(await takeSnapshot(this.git(signal, index), this.#scopeOf(index), known, before));
    }
    return snapshots;
  }

  /** Everything that has changed since a checkpoint. The objects of both sides are stored. */
  async since(from: Checkpoint, signal: AbortSignal): Promise<Difference> {
    const checkpoint = await this.checkpoint(signal, from);
    const changes: FileDelta[] = [];
    const unseen: Unseen[] = [];
    const untracked = new Set<string>();
    const watched = new Set(this.mounts.map(({ mount }) => mount));
    for (const [index, { mount }] of this.mounts.entries()) {
      const before = from[index]!;
      const after = checkpoint[index]!;
      const shown = (path: string): string => fromProject(this.tree, mount + path);
      const versionBefore = (path: string): FileVersion | null =>
        versionOf(shown(path), entryBefore(before, after, path), before.attributes.get(path));

      for (const [path, entry] of after.entries) {
        if (entry === entryBefore(before, after, path)) continue;
        if (isCovered(before.skipped, path) || wasIgnored(before, after, path)) continue;
        changes.push({ before: versionBefore(path), after: versionOf(shown(path), entry, after.attributes.get(path)) });
        if (!before.indexed.get(path) && !after.indexed.get(path)) untracked.add(shown(path));
      }
      for (const [path, { reason }] of new Map([...after.skipped, ...before.skipped])) {
        if (watched.has(mount + path) || isUntouched(before, after, path) || wasIgnored(before, after, path)) continue;
        unseen.push({ path: shown(path), reason, before: before.skipped.has(path) ? undefined : versionBefore(path) });
      }
    }
    return { checkpoint, changes, unseen, untracked };
  }

  diff(changes: ChangeSet, signal: AbortSignal): Promise<FileDiff[]> {
    return diffChanges(this.git(signal), this.#scopeOf(0).draftIndex, changes);
  }

  readContents(changes: ChangeSet, signal: AbortSignal): Promise<Map<string, Uint8Array>> {
    const ids = changes.flatMap(neededObjects).filter((id) => id !== UNKNOWN_ID);
    return readObjects(this.git(signal), ids);
  }

  /** Why git would not see a change, for those of `paths` where that is so at one of the `checkpoints`. */
  async explainUnseen(paths: string[], checkpoints: Checkpoint[], signal: AbortSignal): Promise<Unseen[]> {
    const unseen: Unseen[] = [];
    const indexOf = (path: string): number => this.mounts.findLastIndex(({ mount }) => `${path}/`.startsWith(mount));
    for (const [index, own] of Map.groupBy(paths.map((path) => fromTop(this.tree, path)), indexOf)) {
      const { mount } = this.mounts[index]!;
      const inside = own.map((path) => path.slice(mount.length)).filter((path) => path !== "");
      const ignored = new Set(checkpoints.flatMap((checkpoint) => [...checkpoint[index]!.ignored]));
      const reasons = await explainUnseen(this.git(signal, index), this.#scopeOf(index), ignored, inside);
      for (const [path, reason] of reasons) unseen.push({ path: fromProject(this.tree, mount + path), reason });
    }
    return unseen;
  }

  /** A stamp for every file of the top repository at a checkpoint. Two listings tell what changed between them. */
  async listFiles([snapshot]: Checkpoint, signal: AbortSignal): Promise<Record<string, string>> {
    const stamps: Map<string, Entry> = await listIndex(this.git(signal), this.#scopeOf(0).pathspec);
    for (const [path, entry] of snapshot!.entries) stamps.set(path, entry);
    for (const [path, { stamp }] of snapshot!.skipped) stamps.set(path, stamp);
    return Object.fromEntries(
      [...stamps].flatMap(([path, stamp]) => stamp ? [[fromProject(this.tree, path), stamp]] : []),
    );
  }

  /** It stands in for an inner repository that has been removed, all of whose files are then seen as deleted. */
  #makeEmptyTree(): string {
    const folder = join(this.scratch, "empty");
    makePrivateFolder(folder);
    return folder;
  }

  #scopeOf(index: number): Scope {
    const { root, prefix } = this.tree;
    const watched = this.within === "project" && prefix ? `:(literal)${prefix}` : ".";
    const { mount, settings } = this.mounts[index]!;
    return {
      root: index === 0 || lstat(resolve(root, mount))?.isDirectory ? resolve(root, mount) : this.#makeEmptyTree(),
      ignoresCase: ignoresCase(settings),
      pathspec: index === 0 ? [watched, `:(exclude,literal)${prefix}${STORE_FOLDER}`] : ["."],
      draftIndex: join(this.shadowOf(index), "draft"),
    };
  }
}
