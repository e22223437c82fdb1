// What Codex's own settings say that a launch has to respect. Reading them runs nothing.
import { dirname, join } from "node:path";
import { parse } from "smol-toml";
import { lstat, orNothing, readText } from "../../system/files.ts";
import { asNumber, asObject, asText, isObject, type JsonObject } from "../../system/json.ts";
import { homeFolder } from "../../system/paths.ts";
import type { Agent } from "../provider.ts";
import type { Toml } from "./toml.ts";

const SYSTEM_FOLDER = "/etc/codex";

export const codexHome = ({ config }: Agent): string =>
  config.env?.CODEX_HOME || Deno.env.get("CODEX_HOME") || join(homeFolder(), ".codex");

/** The `.codex` folders from the top of the repository down to the workspace. They can arrive with a clone. */
export function projectFolders(agent: Agent, workspace: string): string[] {
  const folders: string[] = [];
  for (let folder = workspace; folder !== dirname(folder); folder = dirname(folder)) {
    folders.unshift(folder);
    if (lstat(join(folder, ".git", "HEAD")) || lstat(join(folder, ".git"))?.isFile) {
      return folders.map((one) => join(one, ".codex")).filter((one) => one !== codexHome(agent));
    }
  }
  return [join(workspace, ".codex")].filter((one) => one !== codexHome(agent));
}

/** Empty if the file is missing or broken. Codex itself reports a broken one. */
export function readConfig(folder: string, name = "config.toml"): JsonObject {
  const text = readText(join(folder, name), "follow");
  return (text && orNothing(() => parse(text))) || {};
}

/** The settings files that Codex merges, from the weakest to the strongest. */
export function readLayers(agent: Agent, workspace: string): JsonObject[] {
  return [SYSTEM_FOLDER, codexHome(agent), ...projectFolders(agent, workspace)].map((folder) => readConfig(folder));
}

/** Every table of the permission profiles that the user has chosen, and of those that they extend. */
function chosenProfiles(layers: JsonObject[]): JsonObject[] {
  const names = new Set(layers.map((layer) => asText(layer.default_permissions)));
  const profiles: JsonObject[] = [];
  // A set's iterator also visits what is added on the way.
  for (const name of names) {
    const tables = layers.map((layer) => asObject(layer.permissions)[name]).filter(isObject);
    profiles.push(...tables);
    for (const table of tables) names.add(asText(table.extends));
  }
  return profiles;
}

const isDenial = (access: unknown): boolean => access === "deny" || access === "none";

const denialsIn = (table: unknown): Record<string, Toml> =>
  Object.fromEntries(
    Object.entries(asObject(table)).filter(([, access]) => isDenial(access)).map(([key]) => [key, "deny"]),
  );

/** Adds the entries of a `filesystem` table to another. Both may have a table of entries below a path. */
export function mergeFilesystem(base: Record<string, Toml>, added: Record<string, Toml>): Record<string, Toml> {
  const merged = { ...base };
  for (const [key, value] of Object.entries(added)) {
    const present = merged[key];
    const below = typeof present === "string" ? { ".": present } : asObject(present);
    merged[key] = isObject(value) ? { ...below, ...value } as Toml : value;
  }
  return merged;
}

function deniedFiles(filesystem: JsonObject): Record<string, Toml> {
  const nested = Object.entries(filesystem)
    .map(([key, table]) => [key, denialsIn(table)] as const)
    .filter(([, denials]) => Object.keys(denials).length > 0);
  // A profile that denies the root lists what it opens again. Its denial alone would leave nothing to run.
  const { ":root": _, ...denied } = { ...denialsIn(filesystem), ...Object.fromEntries(nested) };
  const depth = asNumber(filesystem.glob_scan_max_depth);
  return depth && Object.keys(denied).length > 0 ? { ...denied, glob_scan_max_depth: depth } : denied;
}

/** The user's deny lists, in the form of a profile's `filesystem` and `domains` tables. */
export type Denials = { files: Record<string, Toml>; hosts: Record<string, Toml> };

const proxyOf = (layer: JsonObject): unknown => asObject(layer.features).network_proxy;

/** Our profile takes the place of the user's, so its denials have to be carried over. */
export function findDenials(layers: JsonObject[]): Denials {
  const profiles = chosenProfiles(layers);
  const networks = [...profiles.map(({ network }) => network), ...layers.map(proxyOf)];
  return {
    files: profiles.map(({ filesystem }) => deniedFiles(asObject(filesystem))).reduce(mergeFilesystem, {}),
    hosts: Object.assign({}, ...networks.map((network) => denialsIn(asObject(network).domains))),
  };
}

export const mentionsProxy = (layers: JsonObject[]): boolean => layers.some((layer) => proxyOf(layer) !== undefined);

/** Whether some setting could make Codex's proxy let a request through. Tables merge, so ours cannot take it back. */
export function mayOpenProxy(agent: Agent, layers: JsonObject[]): boolean {
  const opens = ([key, value]: [string, unknown]): boolean =>
    key === "domains" ? !Object.values(asObject(value)).every(isDenial) : key !== "enabled" && value !== false;
  const managed = ["requirements.toml", "managed_config.toml"].map((name) => readConfig(SYSTEM_FOLDER, name));
  return [...layers, ...managed].some((layer) => Object.entries(asObject(proxyOf(layer))).some(opens)) ||
    managed.some((layer) => Object.keys(layer).some((key) => key.includes("network"))) ||
    (agent.config.args ?? []).some((arg) => /network|^-p|^--profile/.test(arg));
}
