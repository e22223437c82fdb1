// The folder in which the agent and the checks work: the project itself, or a copy of it.
import type { Writer } from "../changes/authorship.ts";
import type { FoundChanges } from "../changes/record.ts";
import type { ReportedPaths } from "../changes/reported_paths.ts";
import type { Checkpoint } from "../changes/watch.ts";
import type { Repository } from "../system/git/repository.ts";
import { type GitState, type NotTracked, readGitState } from "../system/git/state.ts";

/** As much of a workspace as a sandbox and a launch line need. */
export type WorkspaceInfo = {
  readonly path: string;
  /** As it was when the place was looked at. */
  readonly git: GitState;
  /** For a copy, the repository that it is a copy of. */
  readonly origin?: Repository;
};

export interface Workspace extends WorkspaceInfo {
  /** Whether other sessions, and the user, write here too. */
  readonly isShared: boolean;
  /** What changes from now on is the session's work. */
  startWatching(signal: AbortSignal): Promise<void>;
  /** Says who makes the changes from now on. At the start, that is the agent. */
  handTo(writer: Writer, signal: AbortSignal): Promise<void>;
  /** Nothing where changes are not tracked. */
  checkpoint(signal: AbortSignal): Promise<Checkpoint | undefined>;
  /** What has changed since a checkpoint, or else since the start. */
  findChanges(reported: ReportedPaths, signal: AbortSignal, from?: Checkpoint): Promise<FoundChanges | NotTracked>;
}

/** It writes nothing, and never fails: without git, changes are not tracked. */
export async function lookAtProject(projectRoot: string, signal: AbortSignal): Promise<WorkspaceInfo> {
  return { path: projectRoot, git: await readGitState(projectRoot, signal) };
}
