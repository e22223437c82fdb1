// What `workspace` mode means, for every provider and for checks.
import { dirname, join } from "node:path";
import { type Cache, planCache } from "../cache/cache.ts";
import { Store } from "../store/layout.ts";
import { lstat, stat } from "../system/files.ts";
import { controlPaths, type Repository } from "../system/git/repository.ts";
import type { GitState } from "../system/git/state.ts";
import { homeFolder, isInside, realPath, temporaryFolders } from "../system/paths.ts";
import { isRoot } from "../system/process/executable.ts";
import type { Confinement } from "../system/process/os_sandbox.ts";

const SETTINGS_FOLDERS = [".claude", ".codex"];
const SETTINGS_IN_HOME = [...SETTINGS_FOLDERS, ".claude.json", ".gitconfig", ".config/git"];

const OWNER_MAY_WRITE = 0o200;
const ANYONE_MAY_WRITE = 0o002;

/** How far the user has widened the sandbox. The folders are absolute. */
export type Widening = { allowNetwork: boolean; allowWrite: string[] };

export type SandboxPolicy = {
  confinement: Confinement;
  cache?: Cache;
  /** Closed folders that need not exist. A path can be closed only if it does, so they are made meanwhile. */
  placeholders: string[];
  /** Closed paths that a command can still swap, by replacing a link or by renaming a folder above them. */
  swappable: string[];
};

const unique = (paths: string[]): string[] => [...new Set(paths)];

function mayWrite(info: Deno.FileInfo): boolean {
  if (isRoot()) return true;
  const mode = info.mode ?? 0;
  const mayAsOwner = info.uid === Deno.uid() && (mode & OWNER_MAY_WRITE) !== 0;
  return mayAsOwner || (mode & ANYONE_MAY_WRITE) !== 0;
}

function canBeMade(folder: string): boolean {
  const info = stat(folder);
  if (info) return info.isDirectory && mayWrite(info);
  const parent = dirname(folder);
  return parent !== folder && canBeMade(parent);
}

/** A tool whose cache points at a folder that cannot be made is worse off than with the user's read-only one. */
function planUsableCache(projectRoot: string, network: boolean, granted: string[]): Cache | undefined {
  const cache = planCache({ project: projectRoot, network, writable: granted });
  return cache && canBeMade(cache.folder) ? cache : undefined;
}

/** The folders from which an agent or git takes settings and hooks, whether or not they exist. */
function settingsFolders(
  workspace: string,
  repository: Repository | undefined,
  hooksPath: string | undefined,
): string[] {
  const folders = SETTINGS_FOLDERS.map((name) => join(workspace, name));
  if (repository) folders.push(join(repository.commonDir, "hooks"));
  if (hooksPath) folders.push(hooksPath);
  return folders;
}

export function planSandbox(
  project: { root: string; store: Store },
  { path: workspace, git, origin }: { path: string; git: GitState; origin?: Repository },
  { allowNetwork: network, allowWrite, needsCopy }: Widening & { needsCopy?: boolean },
): SandboxPolicy {
  const { repository } = git;
  const gitFolders = repository ? unique([repository.commonDir, repository.gitDir]) : [];
  const granted = [workspace, ...gitFolders, ...allowWrite];
  const cache = planUsableCache(project.root, network, granted);
  const writable = cache ? [...granted, cache.folder] : granted;

  const hooksPath = git.type === "usable" ? git.settings.hooksPath : git.hooksPath;
  const folders = settingsFolders(workspace, repository, hooksPath);
  const gitControls = repository ? controlPaths(repository) : [];
  const homeSettings = SETTINGS_IN_HOME.map((name) => join(homeFolder(), name)).filter(lstat);
  // A project that lies in a temporary folder would be open to an agent in its copy.
  const ours = origin
    ? [...new Store(workspace).closedPaths, origin.root, origin.commonDir]
    : project.store.closedPaths;
  const toProtect = unique([...ours, ...folders, ...gitControls, ...homeSettings]);
  const openFolders = [...writable, ...temporaryFolders()];

  /** A path needs closing only if it is writable. Closing one that holds the workspace would close that too. */
  function shouldClose(path: string): boolean {
    const couldBeWritten = openFolders.some((folder) => isInside(folder, path));
    return couldBeWritten && !isInside(realPath(path), workspace);
  }

  function isSwappable(path: string): boolean {
    return path === hooksPath || lstat(path)?.isSymlink === true;
  }

  const withLinkTargets = unique(toProtect.flatMap((path) => [path, realPath(path)]));
  const readOnly = withLinkTargets.filter(shouldClose);
  const isClosed = (path: string): boolean => readOnly.includes(path);
  return {
    confinement: { writable, readOnly, network, original: origin?.root, needsCopy },
    cache,
    placeholders: folders.filter(isClosed),
    swappable: toProtect.filter(isClosed).filter(isSwappable),
  };
}
