// The deny lists in the user's sandbox settings. They hold in every mode, even where their file is left out.
import { dirname, resolve } from "node:path";
import { asList, asObject, isObject } from "../../../system/json.ts";
import type { Layer } from "./layers.ts";

/** Lists by their key in the settings. An empty list is left out. */
type Lists = Record<string, unknown[]>;

export type Denials = { filesystem: Lists; network: Lists };

const FILESYSTEM_KEYS = ["deny", "denyRead", "denyWrite"];
const NETWORK_KEYS = ["deny", "ask", "deniedDomains"];

/** A relative path counts from the project in a project's file, and from the file's own folder in the user's. */
function resolvePaths(entry: unknown, layer: Layer): unknown {
  if (Array.isArray(entry)) return entry.map((inner) => resolvePaths(inner, layer));
  if (isObject(entry)) return { ...entry, path: resolvePaths(entry.path, layer) };
  const isRelativePath = typeof entry === "string" && !/^[/~]/.test(entry);
  if (isRelativePath && layer.source === "user") return resolve(dirname(layer.file), entry);
  return entry;
}

function readList(layer: Layer, section: keyof Denials, key: string): unknown[] {
  const sandbox = asObject(layer.settings.sandbox);
  const entries = asList(asObject(sandbox[section])[key]);
  return section === "filesystem" ? entries.map((entry) => resolvePaths(entry, layer)) : entries;
}

function collectLists(layers: Layer[], section: keyof Denials, keys: string[]): Lists {
  const lists: Lists = {};
  for (const key of keys) {
    const entries = layers.flatMap((layer) => readList(layer, section, key));
    if (entries.length > 0) lists[key] = entries;
  }
  return lists;
}

export function findDenials(layers: Layer[]): Denials {
  return {
    filesystem: collectLists(layers, "filesystem", FILESYSTEM_KEYS),
    network: collectLists(layers, "network", NETWORK_KEYS),
  };
}
