// The folder in which the agent and the checks work: the project itself, or a copy of it.
import type { Writer } from "../changes/authorship.ts";
import type { FoundChanges } from "../changes/record.ts";
import type { ReportedPaths } from "../changes/reported_paths.ts";
import type { Checkpoint } from "../changes/watch.ts";
import type { Repository } from "../system/git/repository.ts";
import { type GitState, type NotTracked, readGitState } from "../system/git/state.ts";
import type { CommandLine } from "../system/process/executable.ts";
import { confine, type Confinement } from "../system/process/os_sandbox.ts";

/** As much of a workspace as a sandbox and a launch line need. */
export type WorkspaceInfo = {
  readonly path: string;
  /** As it was when the place was looked at. */
  readonly git: GitState;
  /** For a copy, the repository that it is a copy of. */
  readonly origin?: Repository;
  localize?(text: string): string;
};

/** What a job asks of its copy. The paths are absolute, and need not name a file. `inputs` are files that the job reads. */
export type CopyWishes = { setup: string[]; item?: string; inputs: string[] };

/** A process that is to start in a workspace. A `check` is any of a program's commands but its setup. */
export type Guest = {
  type: "agent" | "setup" | "check";
  /** The sandbox to put it in. */
  confinement?: Confinement;
  /** Whether it starts one by itself. */
  startsSandbox?: boolean;
  /** The files that its own sandbox mounts something over. */
  denied?: string[];
  /** Whether it runs a program such as `sudo`, which does not work with mounts of its own. */
  needsRights?: boolean;
};

/** It is disposed of once the process has ended. */
export type Entered = { line: CommandLine } & Disposable;

export function enterInPlace(folder: string, line: CommandLine, { confinement }: Guest): Entered {
  return { line: confinement ? confine(line, confinement, folder) : line, [Symbol.dispose]() {} };
}

export interface Workspace extends WorkspaceInfo {
  /** Whether other sessions, and the user, write here too. */
  readonly isShared: boolean;
  /** How any process is started here: with which environment, and which mounts. */
  enter(line: CommandLine, guest: Guest): Entered;
  /** A text, such as an item, with each path into the project leading here. */
  localize(text: string): string;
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
