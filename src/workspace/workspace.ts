// The folder in which the agent and the checks work.
import type { FileDiff } from "../system/git/compare.ts";
import type { GitState, NotTracked } from "../system/git/state.ts";
import type { Tracker } from "../system/git/tracker.ts";

/** The workspace's files at one moment. Only the workspace that made it looks inside. */
export type Checkpoint = { type: "checkpoint"; tracker: Tracker };

/** Everything that differs from a checkpoint. Paths are relative to the workspace. */
export type Comparison = {
  type: "compared";
  files: FileDiff[];
  /** The permission bits that changed files had before, where they are known. */
  permissions: Map<string, number>;
  /** What could not be compared. */
  skipped: { path: string; why: string }[];
  /** A changed file's contents before and after, as text. */
  readContents(file: FileDiff, signal: AbortSignal): Promise<string>;
  /** Those of `paths` that git ignores. */
  findIgnored(paths: string[], signal: AbortSignal): Promise<string[]>;
};

/** A stamp for each file, by path. Two listings tell which files changed between them. */
export type Listing = { type: "listing"; stamps: Record<string, string> };

export interface Workspace {
  readonly path: string;
  /** As it was when the workspace was opened. */
  readonly git: GitState;
  /** `scratch` is a folder for the checkpoint's own files, which no agent can write to. */
  checkpoint(scratch: string, signal: AbortSignal): Promise<Checkpoint | NotTracked>;
  changesSince(start: Checkpoint, signal: AbortSignal): Promise<Comparison | NotTracked>;
  listFiles(at: Checkpoint, signal: AbortSignal): Promise<Listing | NotTracked>;
}
