// The folder in which the agent and the checks work.
import type { RepositoryChange } from "../system/git/position.ts";
import type { Repository } from "../system/git/repository.ts";
import type { GitState, NotTracked } from "../system/git/state.ts";
import type { Tracker, TreeChanges } from "../system/git/tracker.ts";

/** The workspace's files at one moment. `takenAt` is by the clock of the file system. */
export type Checkpoint = { type: "checkpoint"; tracker: Tracker; takenAt: number };

/** Everything that differs from a checkpoint. Paths are relative to the workspace. */
export type Comparison = TreeChanges & {
  type: "compared";
  /** There is none if git could no longer read the repository. */
  repository?: RepositoryChange;
};

/** A stamp for each file, by path. Two listings tell which files changed between them. */
export type Listing = { type: "listing"; stamps: Record<string, string> };

export interface Workspace {
  readonly path: string;
  /** As it was when the workspace was opened. */
  readonly git: GitState;
  /** For a copy, the repository that it is a copy of. */
  readonly origin?: Repository;
  /** `scratch` is a folder for the checkpoint's own files, which no agent can write to. */
  checkpoint(scratch: string, signal: AbortSignal): Promise<Checkpoint | NotTracked>;
  changesSince(start: Checkpoint, signal: AbortSignal): Promise<Comparison | NotTracked>;
  listFiles(at: Checkpoint, signal: AbortSignal): Promise<Listing | NotTracked>;
}
