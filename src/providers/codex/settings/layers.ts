// Finding and reading Codex's own settings files. Reading them runs nothing.
import { dirname, join } from "node:path";
import { parse } from "smol-toml";
import { lstat, orNothing, readText, stat } from "../../../system/files.ts";
import { mainTreeOf } from "../../../system/git/repository.ts";
import { host } from "../../../system/host.ts";
import { asObject, asText, type JsonObject } from "../../../system/json.ts";
import { homeFolder, realPath, relativeTo } from "../../../system/paths.ts";
import type { Agent, SettingsPlace } from "../../provider.ts";

const SYSTEM_FOLDER = "/etc/codex";
const MANAGED_FILES = ["requirements.toml", "managed_config.toml"];

/** `-p NAME`, `-pNAME`, `--profile NAME` or `--profile=NAME`, in arguments that are one to a line. */
const PROFILE_IN_ARGS = /^(?:-p[\n=]?|--profile[\n=])(.+)/m;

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

/** Empty if the file is missing or broken. Codex itself reports a broken one. */
export function readConfig(folder: string, name = "config.toml"): JsonObject {
  const text = readText(join(folder, name), "follow");
  if (!text) return {};
  return orNothing(() => parse(text)) ?? {};
}

/** The user's `config.toml`, and the file of the profile that the provider's arguments choose. */
export function readUserLayers(agent: Agent): JsonObject[] {
  const profile = PROFILE_IN_ARGS.exec(agent.config.args?.join("\n") ?? "")?.[1];
  const names = ["config.toml", ...profile ? [`${profile}.config.toml`] : []];
  return names.map((name) => readConfig(codexHome(agent), name));
}

export const readOwnLayers = (agent: Agent): JsonObject[] => [readConfig(SYSTEM_FOLDER), ...readUserLayers(agent)];

/** The trust in a repository's main work tree holds for its linked ones. A copy is trusted as far as its origin. */
export function findTrustLevel({ agent, workspace, origin }: SettingsPlace): string | undefined {
  const layers = [...readOwnLayers(agent), ...readManagedLayers()];
  const entries = layers.flatMap((layer) => Object.entries(asObject(layer.projects)));
  const levels = new Map(entries.map(([folder, entry]) => [realPath(folder), asText(asObject(entry).trust_level)]));
  const [top] = foldersDownTo(workspace);
  const project = origin === undefined ? workspace : join(origin, relativeTo(top!, workspace));
  const folders = [...foldersDownTo(project).reverse(), mainTreeOf(project)];
  return folders.map((folder) => levels.get(folder)).find(Boolean);
}

/** Arguments, or markers that make some folder above the top of the project, can give a trust that we do not see. */
function mayBeTrusted(place: SettingsPlace): boolean {
  const { agent } = place;
  const isUnclear = agent.config.args?.some((arg) => /trust_level|project_root_markers/.test(arg)) ||
    readOwnLayers(agent).some((layer) => layer.project_root_markers !== undefined);
  return isUnclear || findTrustLevel(place) === "trusted";
}

/** Each launch has a `place` of its own. So all its arguments come from one reading, and the next launch reads anew. */
function oncePerPlace<T extends object>(read: (place: SettingsPlace) => T): (place: SettingsPlace) => T {
  const known = new WeakMap<SettingsPlace, T>();
  return (place) => {
    const value = known.get(place) ?? read(place);
    known.set(place, value);
    return value;
  };
}

/** The project's `.codex` folders, outermost first. They can arrive with a clone. */
const projectFolders = oncePerPlace(({ agent, workspace }): string[] =>
  foldersDownTo(workspace)
    .map((folder) => join(folder, ".codex"))
    .filter((folder) => folder !== codexHome(agent) && stat(folder))
);

/** Codex reads them only where the user trusts the project. */
export const trustedFolders = oncePerPlace((place): string[] => {
  const folders = projectFolders(place);
  return folders.length > 0 && mayBeTrusted(place) ? folders : [];
});

/** The project's settings files that set something, whether or not Codex will read them. */
export const readProjectLayers = oncePerPlace((place): JsonObject[] =>
  projectFolders(place).map((folder) => readConfig(folder)).filter((layer) => Object.keys(layer).length > 0)
);

/** The settings files that Codex merges, from the weakest to the strongest. */
export const readLayers = oncePerPlace((place): JsonObject[] => {
  const ofProject = readProjectLayers(place);
  return [...readOwnLayers(place.agent), ...ofProject.length > 0 && mayBeTrusted(place) ? ofProject : []];
});

/** The settings that an administrator imposes on this machine. */
export function readManagedLayers(): JsonObject[] {
  return MANAGED_FILES.map((name) => readConfig(SYSTEM_FOLDER, name));
}
