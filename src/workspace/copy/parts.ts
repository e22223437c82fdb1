// What the pieces of a copy work with.
import { join, sep } from "node:path";
import type { Watch } from "../../changes/watch.ts";
import type { SavedCopy } from "../../store/saved_copy.ts";
import type { GitSettings } from "../../system/git/settings.ts";
import type { Original } from "./original.ts";
import type { Relocation } from "./relocation.ts";

export type CopyParts = {
  /** The watches of the project and of its copy. Each has its side's work tree. */
  readonly project: Watch;
  readonly copy: Watch;
  readonly original: Original;
  readonly session: string;
  readonly settings: GitSettings;
  readonly relocation: Relocation;
  readonly saved: SavedCopy;
  /** For our own files about the copy. No agent can write there. */
  readonly own: string;
  /** The files that land with more than the agent's changes: with the setup's, or with a path into the copy. */
  readonly caveats: { withSetup: Set<string>; namingCopy: Set<string> };
};

/** It goes by the two random names in the copy's path, which no escaping changes. */
export function namesCopy({ own }: CopyParts, bytes: Uint8Array): boolean {
  const [ofProject, ofCopy] = own.split(sep).slice(-3, -1);
  const text = new TextDecoder("latin1").decode(bytes);
  return text.includes(ofCopy!) &&
    new RegExp(String.raw`${RegExp.escape(ofProject!)}(\\*/|\\+|%2F)${RegExp.escape(ofCopy!)}`).test(text);
}

/** `path` is from the top of the work tree. */
export const inCopy = ({ copy }: CopyParts, path: string): string => join(copy.tree.root, path);

export const inProject = ({ project }: CopyParts, path: string): string => join(project.tree.root, path);

/**
 * For what stands in for a folder outside the project. In the copy's `.git` no watch sees it, a sandbox lets it be
 * written, and a reverted round takes it back with the files.
 */
export const besideFiles = (parts: CopyParts, name: string): string => inCopy(parts, `.git/clawform/${name}`);

/** A file that is written just before the agent may begin, so that its time is by the file system's own clock. */
export const startMarkerOf = ({ own }: CopyParts): string => join(own, "started");
