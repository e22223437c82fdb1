// The restrictions in Claude's settings. They add up across the files, and hold in every mode, even where their file is
// left out.
import { resolve } from "node:path";
import { asList, asObject, isObject, type JsonObject } from "../../../system/json.ts";
import { isRestriction } from "./keys.ts";
import type { Layer } from "./layers.ts";

/** Lists by their key in the settings. An empty list is left out. */
type Lists = Record<string, unknown[]>;

/** Those under `sandbox`. `onlyDomains` are the hosts of a user who has allowed no others, and `reopened` lie in denied folders. */
export type Denials = {
  filesystem: Lists;
  network: Lists;
  credentials: JsonObject | undefined;
  onlyDomains: unknown[] | undefined;
  reopened: unknown[];
};

type Section = "filesystem" | "network" | "credentials";

const FILESYSTEM_KEYS = ["deny", "ask", "denyRead", "denyWrite"];
const NETWORK_KEYS = ["deny", "ask", "deniedDomains"];

const sectionOf = ({ settings }: Layer, section: Section): JsonObject => asObject(asObject(settings.sandbox)[section]);

function resolvePaths(entry: unknown, layer: Layer): unknown {
  if (Array.isArray(entry)) return entry.map((inner) => resolvePaths(inner, layer));
  if (isObject(entry)) return { ...entry, path: resolvePaths(entry.path, layer) };
  const isRelativePath = typeof entry === "string" && !/^[/~]/.test(entry);
  return isRelativePath && layer.base !== undefined ? resolve(layer.base, entry) : entry;
}

function listTwins(entry: unknown, layer: Layer): unknown[] {
  if (Array.isArray(entry)) return [entry.flatMap((inner) => listTwins(inner, layer))].filter(({ length }) => length);
  if (isObject(entry)) return listTwins(entry.path, layer).map((path) => ({ ...entry, path }));
  return typeof entry === "string" ? layer.findTwins(entry) : [];
}

function readList(layer: Layer, section: Section, key: string): unknown[] {
  const entries = asList(sectionOf(layer, section)[key]);
  const arePaths = section === "filesystem" || key === "files";
  const paths = arePaths ? entries.map((entry) => resolvePaths(entry, layer)) : undefined;
  const resolved = paths?.flatMap((entry) => [entry, ...listTwins(entry, layer)]) ?? entries;
  if (section !== "credentials" || layer.source === "user") return resolved;
  // A masked credential is sent to the hosts that its entry names, which only the user may choose.
  return resolved.map(asObject).map(({ path, name }) => ({ path, name, mode: "deny" }));
}

function collectLists(layers: Layer[], section: Section, keys: string[]): Lists {
  const lists: Lists = {};
  for (const key of keys) {
    const entries = layers.flatMap((layer) => readList(layer, section, key));
    if (entries.length > 0) lists[key] = entries;
  }
  return lists;
}

function findCredentials(layers: Layer[], user: Layer): JsonObject | undefined {
  const hasPreset = layers.some((layer) => sectionOf(layer, "credentials").preset === "standard");
  const credentials = {
    ...sectionOf(user, "credentials"),
    ...hasPreset && { preset: "standard" },
    ...collectLists(layers, "credentials", ["files", "envVars"]),
  };
  return Object.keys(credentials).length > 0 ? credentials : undefined;
}

export function findDenials(layers: Layer[]): Denials {
  const user = layers.find(({ source }) => source === "user")!;
  return {
    filesystem: collectLists(layers, "filesystem", FILESYSTEM_KEYS),
    network: collectLists(layers, "network", NETWORK_KEYS),
    credentials: findCredentials(layers, user),
    onlyDomains: sectionOf(user, "network").strictAllowlist === true
      ? readList(user, "network", "allowedDomains")
      : undefined,
    reopened: readList(user, "filesystem", "allowRead"),
  };
}

/** The switches under `permissions` that any of the layers has turned on. */
export function findSwitches(layers: Layer[]): JsonObject {
  const entries = layers.flatMap(({ settings }) => Object.entries(asObject(settings.permissions)));
  return Object.fromEntries(entries.filter(([key, value]) => isRestriction(`permissions.${key}`) && value));
}

/** The `permissions` that Claude does not find by itself. */
export function unloadedPermissions(layers: Layer[]): JsonObject & { deny?: string[] } {
  const unloaded = layers.filter(({ isLoaded }) => !isLoaded);
  const rules = [...unloaded, ...layers.map(({ twins }) => twins)];
  if (unloaded.length === 0 && rules.every(({ deny, ask }) => deny.length + ask.length === 0)) return {};
  return {
    ...findSwitches(unloaded),
    deny: rules.flatMap(({ deny }) => deny),
    ask: rules.flatMap(({ ask }) => ask),
  };
}
