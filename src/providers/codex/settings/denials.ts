// The deny lists in the user's settings. Our profile takes the place of the user's, so they have to be carried over.
import { join } from "node:path";
import { asNumber, asObject, asText, isObject, type JsonObject } from "../../../system/json.ts";
import { expandPath } from "../../../system/paths.ts";
import type { SettingsPlace } from "../../provider.ts";
import { twinFinderOf } from "../../twin_paths.ts";
import type { TomlTable } from "../toml.ts";

const WORKSPACE = ":workspace_roots";

/** The user's deny lists, in the form of a profile's `filesystem` and `domains` tables. */
export type Denials = { files: TomlTable; hosts: TomlTable };

export function isDenial(access: unknown): boolean {
  return access === "deny" || access === "none";
}

/** A layer's `network_proxy` feature, which is a switch or a table. */
export function proxySettingOf(layer: JsonObject): unknown {
  return asObject(layer.features).network_proxy;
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

function denialsIn(table: unknown): TomlTable {
  const denied = Object.entries(asObject(table)).filter(([, access]) => isDenial(access));
  return Object.fromEntries(denied.map(([key]) => [key, "deny"]));
}

/** A path's entry in a `filesystem` table, as a table of the entries below that path. */
function entriesBelow(entry: unknown): JsonObject {
  return typeof entry === "string" ? { ".": entry } : asObject(entry);
}

/** Adds the entries of a `filesystem` table to another. Both may have a table of entries below a path. */
export function mergeFilesystem(base: TomlTable, added: TomlTable): TomlTable {
  const merged = { ...base };
  for (const [path, entry] of Object.entries(added)) {
    if (isObject(entry)) merged[path] = { ...entriesBelow(merged[path]), ...entry } as TomlTable;
    else merged[path] = entry;
  }
  return merged;
}

function deniedFiles(profile: JsonObject): TomlTable {
  const filesystem = asObject(profile.filesystem);
  const nested = Object.entries(filesystem)
    .map(([path, table]) => [path, denialsIn(table)] as const)
    .filter(([, denials]) => Object.keys(denials).length > 0);
  const denied: TomlTable = { ...denialsIn(filesystem), ...Object.fromEntries(nested) };
  // A profile that denies the root lists what it opens again. Its denial alone would leave nothing to run.
  delete denied[":root"];

  const depth = asNumber(filesystem.glob_scan_max_depth);
  if (depth && Object.keys(denied).length > 0) denied.glob_scan_max_depth = depth;
  return denied;
}

/** The absolute paths and patterns of a `filesystem` table. */
export function listPaths(files: TomlTable, workspace: string): string[] {
  return Object.entries(files).flatMap(([key, entry]) => {
    if (typeof entry === "number" || (key.startsWith(":") && key !== WORKSPACE)) return [];
    const folder = key === WORKSPACE ? workspace : expandPath(workspace, key);
    return Object.keys(entriesBelow(entry)).map((below) => join(folder, below));
  });
}

/** In a copy, the entries that deny the same files by their other path. */
function findTwins(files: TomlTable, place: SettingsPlace): TomlTable {
  const twins = listPaths(files, place.workspace).flatMap(twinFinderOf(place));
  return Object.fromEntries(twins.map((path) => [path, "deny"]));
}

export function findDenials(layers: JsonObject[], place: SettingsPlace): Denials {
  const profiles = chosenProfiles(layers);
  const files = profiles.map(deniedFiles).reduce(mergeFilesystem, {});

  const networks = [...profiles.map(({ network }) => network), ...layers.map(proxySettingOf)];
  const hosts: TomlTable = {};
  for (const network of networks) Object.assign(hosts, denialsIn(asObject(network).domains));
  return { files: { ...files, ...findTwins(files, place) }, hosts };
}
