// What `workspace` mode means, for every provider and for checks.
import { dirname, join } from "node:path";
import { type Cache, planCache } from "../cache/cache.ts";
import type { Store } from "../store/layout.ts";
import { lstat, stat } from "../system/files.ts";
import { controlPaths } from "../system/git/repository.ts";
import type { GitState } from "../system/git/state.ts";
import { homeFolder, isInside, realPath, temporaryFolders } from "../system/paths.ts";
import type { Confinement } from "../system/process/os_sandbox.ts";

const SETTINGS_FOLDERS = [".claude", ".codex"];
const IN_HOME = [...SETTINGS_FOLDERS, ".claude.json", ".gitconfig", ".config/git"];

/** How far the user has widened the sandbox. The folders are absolute. */
export type Widening = { allowNetwork: boolean; allowWrite: string[] };

export type SandboxPolicy = {
  confinement: Confinement;
  cache?: Cache;
  /** Closed folders that need not exist. A path can be closed only if it does, so they are made for the time. */
  placeholders: string[];
  /** Closed paths that a command can still swap, by replacing a link or by renaming a folder above them. */
  swappable: string[];
};

/** A tool whose cache points at a folder that cannot be made is worse off than with the user's read-only one. */
function canBeMade(folder: string): boolean {
  const info = stat(folder);
  if (!info) return dirname(folder) !== folder && canBeMade(dirname(folder));
  const uid = Deno.uid();
  return info.isDirectory && (uid === 0 || info.uid === uid && ((info.mode ?? 0) & 0o200) !== 0 ||
    ((info.mode ?? 0) & 0o002) !== 0);
}

export function planSandbox(
  project: { root: string; store: Store },
  { path: workspace, git }: { path: string; git: GitState },
  { allowNetwork: network, allowWrite }: Widening,
): SandboxPolicy {
  const { closedPaths } = project.store;
  const { repository } = git;
  const settings = git.type === "usable" ? git.settings : undefined;
  const gitFolders = repository ? new Set([repository.commonDir, repository.gitDir]) : [];
  const granted = [workspace, ...gitFolders, ...allowWrite];
  const planned = planCache({ project: project.root, network, writable: [...granted, ...temporaryFolders()] });
  const cache = planned && canBeMade(planned.folder) ? planned : undefined;
  const writable = cache ? [...granted, cache.folder] : granted;

  const couldBeWritten = (path: string): boolean =>
    [...writable, ...temporaryFolders()].some((open) => isInside(open, path));
  const canBeClosed = (path: string): boolean => couldBeWritten(path) && !isInside(realPath(path), workspace);
  const hooks = settings?.hooksPath ? [settings.hooksPath] : [];
  const folders = [
    ...SETTINGS_FOLDERS.map((name) => join(workspace, name)),
    ...(repository ? [join(repository.commonDir, "hooks")] : []),
    ...hooks,
  ];
  const named = [
    ...closedPaths,
    ...folders,
    ...(repository ? controlPaths(repository) : []),
    ...IN_HOME.map((name) => join(homeFolder(), name)).filter(lstat),
  ];
  const readOnly = [...new Set(named.flatMap((path) => [path, realPath(path)]))].filter(canBeClosed);
  const isSwappable = (path: string): boolean => hooks.includes(path) || lstat(path)?.isSymlink === true;
  return {
    confinement: { writable, readOnly, network },
    cache,
    placeholders: folders.filter(canBeClosed),
    swappable: [...new Set(named)].filter(canBeClosed).filter(isSwappable),
  };
}
