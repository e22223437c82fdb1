// Watching a whole work tree, with the repositories inside it. Paths are relative to its top.
import { join } from "node:path";
import { readText, replaceFile } from "../../system/files.ts";
import type { EntryPair } from "../../system/git/compare.ts";
import { findConverted, mayConvert } from "../../system/git/converted.ts";
import type { Git } from "../../system/git/git.ts";
import type { Repository } from "../../system/git/repository.ts";
import type { GitSettings } from "../../system/git/settings.ts";
import { lendObjects, makeShadow, openShadow } from "../../system/git/shadow.ts";
import { isCovered, type Scope, type Snapshot, takeSnapshot } from "../../system/git/snapshot.ts";
import { findChangedPairs, findSkipped } from "../../system/git/tracker.ts";
import { explainUnseen } from "../../system/git/unseen.ts";
import type { Attributes } from "../../system/git/versions.ts";

/** One repository of the tree. `mount` is the way to it: empty, or with a final slash. `before` is how it was found. */
export type Part = { mount: string; settings: GitSettings; shadow: string; scope: Scope; before: Snapshot };

/** A file that git could not store, or a folder that holds a new repository. */
export type Unstored = { path: string; why: string; existed: boolean };

export type TreeDifference = {
  pairs: EntryPair[];
  /** Of the files as they are now. */
  attributes: Map<string, Attributes>;
  unstored: Unstored[];
  /** The changed paths that were in git's index at the start. */
  tracked: Set<string>;
};

/** The changes from one moment to a later one, where both are given as differences from the same start. */
export function pairsBetween(earlier: EntryPair[], later: EntryPair[]): EntryPair[] {
  const pairs = new Map(earlier.map(({ path, before, after }) => [path, { path, before: after, after: before }]));
  for (const pair of later) pairs.set(pair.path, { ...pairs.get(pair.path) ?? pair, after: pair.after });
  return [...pairs.values()].filter(({ before, after }) => before !== after);
}

/** JSON has neither maps nor sets. */
function encode(_key: string, value: unknown): unknown {
  if (value instanceof Map) return { $map: [...value] };
  return value instanceof Set ? { $set: [...value] } : value;
}

function decode(_key: string, value: { $map?: [unknown, unknown][]; $set?: unknown[] } | null): unknown {
  if (value?.$map) return new Map(value.$map);
  return value?.$set ? new Set(value.$set) : value;
}

export class TreeWatch {
  /** `except` is a folder to leave out, and `scratch` one for our own files, which no agent can write to. */
  constructor(
    readonly root: string,
    private readonly except: string,
    private readonly scratch: string,
    readonly parts: Part[] = [],
  ) {}

  /** The watch that was saved in `scratch`, if one was. */
  static load(scratch: string): TreeWatch | undefined {
    const text = readText(join(scratch, "watch.json"));
    if (text === undefined) return undefined;
    const { root, except, parts } = JSON.parse(text, decode);
    return new TreeWatch(root, except, scratch, parts);
  }

  /** Lets another process go on with it, should this one be killed. */
  save(): void {
    const { root, except, parts } = this;
    replaceFile(join(this.scratch, "watch.json"), JSON.stringify({ root, except, parts }, encode));
  }

  /** A git that has the objects of every part. */
  git(signal: AbortSignal, { shadow, scope, settings }: Part = this.parts[0]!): Git {
    return openShadow(shadow, scope.root, settings)(signal);
  }

  /** Whether git ignored a folder at the start. Its path ends in a slash. */
  ignores(folder: string): boolean {
    return isCovered(this.parts[0]!.before.ignored, folder);
  }

  /** Starts watching one more repository. The top one comes first. `lender` has objects that it may come to lack. */
  async add(
    { mount, repository, settings, lender }: {
      mount: string;
      repository: Repository;
      settings: GitSettings;
      lender?: string;
    },
    signal: AbortSignal,
  ): Promise<Part> {
    const shadow = join(this.scratch, `${this.parts.length}`);
    const git = makeShadow(shadow, repository, settings)(signal);
    if (lender) lendObjects(shadow, lender);
    if (mount) lendObjects(this.parts[0]!.shadow, join(shadow, "objects"));
    const pathspec = mount ? ["."] : [".", `:(exclude,literal)${this.except}`];
    const scope = { root: repository.root, pathspec, draftIndex: join(shadow, "draft") };
    const converted = mayConvert(repository, settings, shadow) ? findConverted(git, pathspec) : [];
    const part = { mount, settings, shadow, scope, before: await takeSnapshot(git, scope, converted) };
    this.parts.push(part);
    return part;
  }

  /** Everything that differs from the start. The objects of both sides are stored. */
  async compare(signal: AbortSignal): Promise<TreeDifference> {
    const difference: TreeDifference = { pairs: [], attributes: new Map(), unstored: [], tracked: new Set() };
    const mounts = new Set(this.parts.map(({ mount }) => mount));
    for (const part of this.parts) {
      const { mount, scope, before } = part;
      const known = [...before.entries.keys(), ...before.skipped.keys()];
      const after = await takeSnapshot(this.git(signal, part), scope, known, before);
      const wasIndexed = (path: string): boolean => Boolean(before.indexed.get(path) ?? after.indexed.get(path));
      for (const pair of findChangedPairs(before, after)) {
        const path = mount + pair.path;
        difference.pairs.push({ ...pair, path });
        const attributes = after.attributes.get(pair.path);
        if (attributes) difference.attributes.set(path, attributes);
        if (wasIndexed(pair.path)) difference.tracked.add(path);
      }
      for (const [path, why] of findSkipped(before, after)) {
        if (mounts.has(mount + path) || isCovered(before.ignored, path)) continue;
        const existed = before.skipped.has(path) || Boolean(before.entries.get(path)) || wasIndexed(path);
        difference.unstored.push({ path: mount + path, why, existed });
      }
    }
    return difference;
  }

  /** Why git would not see a change, for those of `paths` where that is so. */
  async explainUnseen(paths: string[], signal: AbortSignal): Promise<Map<string, string>> {
    const reasons = new Map<string, string>();
    const byPart = Map.groupBy(paths, (path) => this.parts.findLast(({ mount }) => `${path}/`.startsWith(mount))!);
    for (const [part, own] of byPart) {
      const { mount, scope, before } = part;
      const inside = own.map((path) => path.slice(mount.length)).filter((path) => path !== "");
      const found = await explainUnseen(this.git(signal, part), scope, before.ignored, inside);
      for (const [path, reason] of found) reasons.set(mount + path, reason);
    }
    return reasons;
  }
}
