// Finding and reading Codex's own settings files. Reading them runs nothing.
import { dirname, join } from "node:path";
import { parse } from "smol-toml";
import { lstat, orNothing, readText } from "../../system/files.ts";
import { host } from "../../system/host.ts";
import type { JsonObject } from "../../system/json.ts";
import { homeFolder } from "../../system/paths.ts";
import type { Agent } from "../provider.ts";

const SYSTEM_FOLDER = "/etc/codex";
const MANAGED_FILES = ["requirements.toml", "managed_config.toml"];

export function codexHome({ config }: Agent): string {
  return config.env?.CODEX_HOME || host().env.get("CODEX_HOME") || join(homeFolder(), ".codex");
}

/** In a linked work tree or a submodule, `.git` is a file. */
function isRepositoryTop(folder: string): boolean {
  const git = join(folder, ".git");
  return lstat(join(git, "HEAD")) !== undefined || lstat(git)?.isFile === true;
}

/** The folders from the top of the repository down to the workspace. Outside a repository, only the workspace. */
function foldersDownTo(workspace: string): string[] {
  const folders: string[] = [];
  for (let folder = workspace; folder !== dirname(folder); folder = dirname(folder)) {
    folders.unshift(folder);
    if (isRepositoryTop(folder)) return folders;
  }
  return [workspace];
}

/** The project's `.codex` folders, outermost first. They can arrive with a clone. */
export function projectFolders(agent: Agent, workspace: string): string[] {
  return foldersDownTo(workspace)
    .map((folder) => join(folder, ".codex"))
    .filter((folder) => folder !== codexHome(agent));
}

/** Empty if the file is missing or broken. Codex itself reports a broken one. */
export function readConfig(folder: string, name = "config.toml"): JsonObject {
  const text = readText(join(folder, name), "follow");
  if (!text) return {};
  return orNothing(() => parse(text)) ?? {};
}

/** The settings files that Codex merges, from the weakest to the strongest. */
export function readLayers(agent: Agent, workspace: string): JsonObject[] {
  const folders = [SYSTEM_FOLDER, codexHome(agent), ...projectFolders(agent, workspace)];
  return folders.map((folder) => readConfig(folder));
}

/** The settings that an administrator imposes on this machine. */
export function readManagedLayers(): JsonObject[] {
  return MANAGED_FILES.map((name) => readConfig(SYSTEM_FOLDER, name));
}
