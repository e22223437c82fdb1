// The deny lists in the user's sandbox settings. They hold in every mode, even where their file is left out.
import { dirname, resolve } from "node:path";
import { asList, asObject, isObject } from "../../system/json.ts";
import type { Layer } from "./read_settings.ts";

type Lists = Record<string, unknown[]>;

export type Denials = { filesystem: Lists; network: Lists };

/** A relative path counts from the project in a project's file, and from the file's own folder in the user's. */
function anchored(entry: unknown, layer: Layer): unknown {
  if (Array.isArray(entry)) return entry.map((one) => anchored(one, layer));
  if (isObject(entry)) return { ...entry, path: anchored(entry.path, layer) };
  if (typeof entry !== "string" || /^[/~]/.test(entry)) return entry;
  return layer.source === "user" ? resolve(dirname(layer.file), entry) : entry;
}

function collect(layers: Layer[], part: keyof Denials, keys: string[]): Lists {
  const entriesOf = (layer: Layer, key: string): unknown[] => {
    const entries = asList(asObject(asObject(layer.settings.sandbox)[part])[key]);
    return part === "filesystem" ? entries.map((entry) => anchored(entry, layer)) : entries;
  };
  const lists = keys.map((key) => [key, layers.flatMap((layer) => entriesOf(layer, key))] as const);
  return Object.fromEntries(lists.filter(([, entries]) => entries.length > 0));
}

export function findDenials(layers: Layer[]): Denials {
  return {
    filesystem: collect(layers, "filesystem", ["deny", "denyRead", "denyWrite"]),
    network: collect(layers, "network", ["deny", "ask", "deniedDomains"]),
  };
}

export const deniesAnything = ({ filesystem, network }: Denials): boolean =>
  Object.keys({ ...filesystem, ...network }).length > 0;
