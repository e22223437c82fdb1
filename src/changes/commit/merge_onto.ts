// The same merge as a landing's, but onto a tree of git's. What a file held before the change and the tree lacks is
// someone's uncommitted work, and the merge leaves that out.
import { equalBytes, toBytes } from "../../system/files.ts";
import type { Conversions } from "../../system/git/commit/conversions.ts";
import { mergeTexts } from "../../system/git/merge.ts";
import { readObjects } from "../../system/git/objects.ts";
import { type Entry, SUBMODULE_MODE } from "../../system/git/status.ts";
import type { Target } from "../apply.ts";
import { entryOf, type FileDelta, type FileVersion, LINK_MODE, pathOfDelta, versionOf } from "../change_set.ts";
import { bytesOfContent, type Contents, objectIdOf, verifyContent } from "../contents.ts";
import { isForbidden, readState } from "../file_state.ts";
import { mergeLine } from "../lock/lines.ts";
import type { Mergeable } from "../merge_plan.ts";
import { fromTop } from "../tree.ts";
import type { Edits, GitTree } from "./git_tree.ts";

/** The `conflicts` are paths for a message. */
export type Merged = { edits: Edits; conflicts: string[] };

/** With `hasArrived`, a file that the work deletes is gone from the project, whatever it held. */
export type Work = Mergeable & { hasArrived: boolean };

const isText = ({ mode }: FileVersion): boolean => mode !== LINK_MODE && mode !== SUBMODULE_MODE;

export class TreeMerger {
  /** The contents that it has made, by object id. */
  readonly blobs = new Map<string, Uint8Array>();

  constructor(private readonly target: Target, private readonly conversions: Conversions) {}

  /** It does not change the tree. */
  async merge(tree: GitTree, work: Work): Promise<Merged> {
    const removed: Edits = new Map();
    const written: Edits = new Map();
    const conflicts: string[] = [];
    for (const { before, after } of work.files) {
      const delta = { before: this.#fromTop(before), after: this.#fromTop(after) };
      const isSafe = [delta.before, delta.after].every((version) => !version || !isForbidden(version.path));
      const entry = isSafe ? await this.#mergeFile(tree, delta, work) : undefined;
      if (entry === undefined) conflicts.push(pathOfDelta({ before, after }));
      if (entry === undefined) continue;
      if (delta.before) removed.set(delta.before.path, null);
      if (delta.after) written.set(delta.after.path, entry);
    }
    const edits = new Map([...removed, ...written]);
    return { edits, conflicts: [...conflicts, ...tree.listClashes(edits)] };
  }

  /** The entry that `git add` would give a file of the work tree now. `stored` is the one that it has. */
  async readFromWorkTree(path: string, stored: Entry): Promise<Entry> {
    const state = readState(this.target.root, path, this.target);
    if (state.type !== "file") return null;
    const version = { path, mode: state.mode, id: state.id };
    return entryOf(await this.#clean(version, new Map([[state.id, state.content]]), versionOf(path, stored)));
  }

  #fromTop(version: FileVersion | null): FileVersion | null {
    return version && { ...version, path: fromTop(this.target, version.path) };
  }

  #add(bytes: Uint8Array): string {
    const id = objectIdOf(bytes, this.target);
    this.blobs.set(id, bytes);
    return id;
  }

  async #load({ id }: FileVersion): Promise<Uint8Array | undefined> {
    return this.blobs.get(id) ?? (await readObjects(this.target.git, [id])).get(id);
  }

  /** The version as git would store it. `stored` is what git has of that file. */
  async #clean(version: FileVersion, contents: Contents, stored: FileVersion | null): Promise<FileVersion> {
    if (version.mode === SUBMODULE_MODE || version.id === stored?.id) return version;
    const content = contents.get(version.id);
    const bytes = content ? bytesOfContent(content) : await this.#load(version);
    if (!bytes) throw new Error(`the contents of ${version.path} are no longer stored`);
    verifyContent(bytes, version.id, version.path);
    const loadStored = async (): Promise<Uint8Array | undefined> => stored ? await this.#load(stored) : undefined;
    const cleaned = isText(version) ? await this.conversions.clean(version.path, bytes, loadStored) : bytes;
    return { ...version, id: this.#add(cleaned) };
  }

  /** The file's entry at its later path, which is null if it is deleted. Nothing for a conflict. */
  async #mergeFile(tree: GitTree, { before, after }: FileDelta, work: Work): Promise<Entry | undefined> {
    const [from, to] = [before, after].map((version) => version && versionOf(version.path, tree.get(version.path)));
    if (after?.key !== undefined) {
      const text = new TextDecoder().decode(to ? await this.#load(to) : undefined);
      const merged = mergeLine(text, { before, after }, work.contents);
      return entryOf({ mode: (to ?? after).mode, id: this.#add(toBytes(merged)) });
    }
    if (!after) {
      const isAsFound = !from || work.hasArrived || (await this.#clean(before!, work.contents, from)).id === from.id;
      return isAsFound ? null : undefined;
    }
    if (!before) {
      const made = await this.#clean(after, work.contents, to!);
      return !to || to.id === made.id ? entryOf(to ?? made) : undefined;
    }
    // The tree may have the rename already. A file that it has under neither name is the user's, and uncommitted.
    const ours = from ?? to;
    const isReplaced = work.files.some((other) => this.#fromTop(other.before)?.path === after.path);
    if (!ours || (from && to && before.path !== after.path && !isReplaced)) return undefined;
    const id = before.id === after.id ? ours.id : await this.#mergeContents({ before, after }, ours, work.contents);
    return id && entryOf({ mode: before.mode === after.mode ? ours.mode : after.mode, id });
  }

  async #mergeContents(
    { before, after }: { before: FileVersion; after: FileVersion },
    ours: FileVersion,
    contents: Contents,
  ): Promise<string | undefined> {
    const theirs = await this.#clean(after, contents, ours);
    if (theirs.id === ours.id) return ours.id;
    const base = await this.#clean(before, contents, ours);
    if (base.id === ours.id) return theirs.id;
    if (![base, ours, theirs].every(isText)) return undefined;
    const [baseBytes, ourBytes, theirBytes] = await Promise.all([base, ours, theirs].map((side) => this.#load(side)));
    if (!baseBytes || !ourBytes || !theirBytes) return undefined;
    if (equalBytes(baseBytes, theirBytes)) return ours.id;
    const { git, scratch } = this.target;
    const merge = await mergeTexts(git, scratch, { base: baseBytes, ours: ourBytes, theirs: theirBytes });
    return merge.type === "merged" ? this.#add(merge.bytes) : undefined;
  }
}
