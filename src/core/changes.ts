// What a session changed. The keys are stored in `changes.json` and `outcome.json`.
import type { Head } from "../system/git/position.ts";
import type { LeftBehind } from "./files/left_behind.ts";

export type ChangedFile = {
  path: string;
  change: "created" | "modified" | "deleted" | "renamed";
  /** The earlier path of a renamed file. */
  from?: string;
  /** Null where lines were not counted. */
  insertions: number | null;
  deletions: number | null;
  /** The permission bits that it had before, where they are known. */
  mode?: number;
  /** Why this file cannot be reverted. */
  irreversible?: string;
};

/** What was done to the repository itself. */
export type GitChange = {
  before: Head;
  after: Head;
  /** The first of the paths that were staged. None are listed if HEAD moved to another commit. */
  staged: string[];
  /** How many more there are. */
  more_staged?: number;
  /** The git command that takes it back, and changes no file. */
  command: string;
  /** Whether that command also unstages what was staged before the session. */
  unstages_all?: true;
};

/** The branches, tags and stashes that an agent has made in one repository of its copy. */
export type KeptCommits = {
  names: string[];
  /** The file with their messages and patches, from the project. */
  log: string;
  /** The git command that brings them into the project. There is none if they hold a sensitive value. */
  command: string | null;
};

/** It is made once, and everything that shows changes shows this. */
export type ChangeRecord = {
  /** What the agent reported. */
  files: ChangedFile[];
  /** What changed without being reported. */
  unreported: ChangedFile[];
  /** What was reported and did not change. */
  unchanged: string[];
  /** What was reported outside the workspace. */
  outside: string[];
  /** What could not be compared. */
  untracked: { path: string; why: string }[];
  /** Why nothing was compared, if so. */
  not_compared: string | null;
  /** The sessions that ran at the same time. */
  overlapped: string[];
  /** Only if something was staged, committed or checked out. */
  git?: GitChange;
  /** Only work in a copy has these three, and only if there are any. `in_the_way` are files of the project's own. */
  in_the_way?: string[];
  left_behind?: LeftBehind[];
  kept_commits?: KeptCommits[];
};

/** A record with no files. Without a reason, it says that the files were compared. */
export function noChanges(notComparedBecause: string | null): ChangeRecord {
  return {
    files: [],
    unreported: [],
    unchanged: [],
    outside: [],
    untracked: [],
    not_compared: notComparedBecause,
    overlapped: [],
  };
}

/** A renamed file has two paths. */
export function pathsOf({ path, from }: { path: string; from?: string }): string[] {
  return from ? [path, from] : [path];
}
