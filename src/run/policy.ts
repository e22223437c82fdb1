import { join } from "node:path";
import type { Confinement } from "../system/confine.ts";
import { lstat } from "../system/files.ts";
import { controlPaths } from "../system/git/repository.ts";
import { homeFolder, isInside, realPath, temporaryFolders } from "../system/paths.ts";
import type { Task } from "./job.ts";
import type { GitFacts } from "./tracking.ts";

const SETTINGS_FOLDERS = [".claude", ".codex"];
const IN_HOME = [...SETTINGS_FOLDERS, ".claude.json", ".gitconfig", ".config/git"];

/** What `workspace` mode means, for every provider and for checks. */
export function confinementOf(task: Task, git: GitFacts, protocolFolder?: string): Confinement {
  const { workspace, closedPaths } = task.store;
  const { repository, settings } = git;
  const writable = [
    workspace,
    ...(protocolFolder ? [protocolFolder] : []),
    ...(repository ? new Set([repository.commonDir, repository.gitDir]) : []),
    ...task.allowWrite,
  ];
  const couldBeWritten = (path: string): boolean =>
    [...writable, ...temporaryFolders()].some((open) => isInside(open, path));
  const elsewhere = [
    ...IN_HOME.map((name) => join(homeFolder(), name)),
    ...(settings?.hooksPath ? [settings.hooksPath] : []),
  ];
  const readOnly = [
    ...closedPaths,
    ...SETTINGS_FOLDERS.map((name) => join(workspace, name)),
    ...(repository ? controlPaths(repository) : []),
    ...elsewhere.filter(lstat).map(realPath).filter((path) => !isInside(path, workspace)),
  ];
  return { writable, readOnly: [...new Set(readOnly.filter(couldBeWritten))], network: task.allowNetwork };
}
