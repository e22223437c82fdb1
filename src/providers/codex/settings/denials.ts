// The deny lists in the user's settings. Our profile takes the place of the user's, so they have to be carried over.
import { asNumber, asObject, asText, isObject, type JsonObject } from "../../../system/json.ts";
import type { TomlTable } from "../toml.ts";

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

export function findDenials(layers: JsonObject[]): Denials {
  const profiles = chosenProfiles(layers);
  const files = profiles.map(deniedFiles).reduce(mergeFilesystem, {});

  const networks = [...profiles.map(({ network }) => network), ...layers.map(proxySettingOf)];
  const hosts: TomlTable = {};
  for (const network of networks) Object.assign(hosts, denialsIn(asObject(network).domains));
  return { files, hosts };
}
