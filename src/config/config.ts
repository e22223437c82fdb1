import { dirname, join } from "node:path";
import type { Price, Prices } from "../core/usage.ts";
import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { parseJsonc } from "../input/jsonc.ts";
import { isNull, type Node, nodeAt } from "../input/node.ts";
import { readSource } from "../input/source.ts";
import { listFolder, lstat } from "../system/files.ts";
import { relativeTo } from "../system/paths.ts";
import { CONFIG_FIELDS, PRICE_FIELDS, PROVIDER_FIELDS, type ProviderType, ROOT_FIELDS } from "./fields.ts";
import { type McpEntry, readMcpEntry } from "./mcp.ts";

export const CONFIG_FILE = ".clawform/config.json";

const FORMER_CONFIG_FILE = ".claudeform/config.json";

const CONFIG_EXAMPLE = `{ "clawform": { "providers": { "codex": { "type": "codex" } } } }`;

/** The keys of a provider that only one type of provider takes. */
const KEYS_OF_ONE_TYPE = [
  { key: "bare", onlyFor: "claude" },
  { key: "state_dirs", onlyFor: "acp" },
] as const;

export type ProviderConfig = Values<typeof PROVIDER_FIELDS> & { name: string; type: ProviderType; place?: Place };

export type Config = Omit<Values<typeof CONFIG_FIELDS>, "providers" | "mcp_servers" | "prices"> & {
  /** Empty when none is configured; the built-in names are used then. */
  providers: ProviderConfig[];
  mcpServers: Map<string, McpEntry>;
  prices: Prices;
  /** False if the file has errors, in which case what is missing here may only be misspelled there. */
  valid: boolean;
};

/** Nothing if the provider has no valid type. */
function readProvider(name: string, node: Node, diagnostics: Diagnostics): ProviderConfig | undefined {
  const entries = entriesOf(node, `provider "${name}"`, `{ "type": "codex" }`, diagnostics);
  const { type, ...values } = checkFields(entries, PROVIDER_FIELDS, diagnostics);
  const place = node.keyPlace;
  if (!type) {
    // A type that is given but wrong has been reported by `checkFields`.
    const typeNode = nodeAt(node, "type");
    const isMissing = !typeNode || isNull(typeNode);
    if (isMissing) diagnostics.add(place, `provider "${name}" has no type`, `Add "type": "codex", "claude" or "acp".`);
    return undefined;
  }
  if (type === "acp" && !nodeAt(node, "command")) {
    const fix = `Add, for example, "command": "opencode", "args": ["acp"].`;
    diagnostics.add(place, `provider "${name}" has no command`, fix);
  }
  for (const { key, onlyFor } of KEYS_OF_ONE_TYPE) {
    if (values[key] && type !== onlyFor) {
      diagnostics.add(nodeAt(node, key)?.keyPlace, `"${key}" is only for type ${onlyFor}`, "Remove it.");
    }
  }
  return { ...values, name, type, place };
}

function namedEntries(settings: Node | undefined, key: string, diagnostics: Diagnostics): [string, Node][] {
  return entriesOf(nodeAt(settings, key), `"${key}"`, `{ "name": { … } }`, diagnostics);
}

function readProviders(settings: Node | undefined, diagnostics: Diagnostics): ProviderConfig[] {
  const providers: ProviderConfig[] = [];
  for (const [name, node] of namedEntries(settings, "providers", diagnostics)) {
    const provider = readProvider(name, node, diagnostics);
    if (provider) providers.push(provider);
  }
  return providers;
}

function readMcpServers(settings: Node | undefined, diagnostics: Diagnostics): Map<string, McpEntry> {
  const servers = new Map<string, McpEntry>();
  for (const [name, node] of namedEntries(settings, "mcp_servers", diagnostics)) {
    servers.set(name, readMcpEntry(name, node, diagnostics));
  }
  return servers;
}

function readPrices(settings: Node | undefined, diagnostics: Diagnostics): Prices {
  const example = `{ "input": 1.25, "cached": 0.125, "output": 10 }`;
  const prices = new Map<string, Price>();
  for (const [model, node] of namedEntries(settings, "prices", diagnostics)) {
    const errorsBefore = diagnostics.errorCount;
    const entries = entriesOf(node, `the price of "${model}"`, example, diagnostics);
    const { input, cached, output } = checkFields(entries, PRICE_FIELDS, diagnostics);
    if (input !== undefined && output !== undefined) {
      prices.set(model, { input, cached: cached ?? input, output });
    } else if (diagnostics.errorCount === errorsBefore) {
      const missing = input === undefined ? "input" : "output";
      diagnostics.add(node.keyPlace, `the price of "${model}" has no "${missing}"`, `Write it as: ${example}`);
    }
  }
  return prices;
}

function checkFormerLocation(projectRoot: string, diagnostics: Diagnostics): void {
  if (!lstat(join(projectRoot, FORMER_CONFIG_FILE))) return;
  const fix = `Move it: mkdir -p .clawform && mv ${FORMER_CONFIG_FILE} ${CONFIG_FILE}`;
  diagnostics.add({ file: FORMER_CONFIG_FILE }, "the config is no longer read from here", fix);
}

/** Whoever has set a sandbox there would expect it to hold here. */
function noteConfigAbove(projectRoot: string, diagnostics: Diagnostics): void {
  for (let folder = projectRoot; folder !== dirname(folder);) {
    folder = dirname(folder);
    if (!lstat(join(folder, CONFIG_FILE))?.size) continue;
    const message =
      "this config is not read, since it lies above the folder that cf runs in. Its sandbox and providers do not apply";
    diagnostics.notice(
      { file: relativeTo(projectRoot, join(folder, CONFIG_FILE)) },
      message,
      `Run cf from its project, or give this folder a ${CONFIG_FILE}.`,
    );
    return;
  }
}

/** While a sandbox runs, an empty folder keeps the agent from writing a config where there is none. */
export const isPlaceholder = (path: string): boolean =>
  lstat(path)?.isDirectory === true && listFolder(path).length === 0;

/** Nothing if the file is missing, empty or cannot be parsed. */
function parseConfigFile(projectRoot: string, diagnostics: Diagnostics): Node | undefined {
  const path = join(projectRoot, CONFIG_FILE);
  const info = lstat(path);
  if (!info || isPlaceholder(path)) {
    checkFormerLocation(projectRoot, diagnostics);
    noteConfigAbove(projectRoot, diagnostics);
    return undefined;
  }
  // No error, because a sandbox can leave an empty file in the place of a missing one that it protects.
  if (info.isFile && info.size === 0) {
    const message = "the file is empty, so the defaults are used";
    diagnostics.notice({ file: CONFIG_FILE }, message, "Fill it in, or delete it.");
    return undefined;
  }
  const source = readSource(path, CONFIG_FILE, diagnostics);
  if (!source) return undefined;
  return parseJsonc(source, diagnostics);
}

function checkTopLevel(root: Node | undefined, diagnostics: Diagnostics): void {
  const entries = entriesOf(root, "the config", CONFIG_EXAMPLE, diagnostics);
  const misplaced = entries.filter(([key]) => Object.hasOwn(CONFIG_FIELDS, key));
  const others = entries.filter(([key]) => !Object.hasOwn(CONFIG_FIELDS, key));
  for (const [key, node] of misplaced) {
    diagnostics.add(node.keyPlace, `"${key}" belongs inside "clawform"`, `Write: ${CONFIG_EXAMPLE}`);
  }
  checkFields(others, ROOT_FIELDS, diagnostics);
}

/** The value of the "clawform" key, or of that key's former name. */
function findSettings(root: Node | undefined, diagnostics: Diagnostics): Node | undefined {
  const current = nodeAt(root, "clawform");
  const former = nodeAt(root, "claudeform");
  if (current && former) diagnostics.add(former.keyPlace, `"claudeform" is the former name of "clawform"`, "Keep one.");
  return current ?? former;
}

/** The project's own config, never that of a folder above it. Without a file, an empty one. */
export function loadConfig(projectRoot: string, diagnostics: Diagnostics): Config {
  const errorsBefore = diagnostics.errorCount;
  const root = parseConfigFile(projectRoot, diagnostics);
  checkTopLevel(root, diagnostics);

  const settings = findSettings(root, diagnostics);
  const entries = entriesOf(settings, `"clawform"`, CONFIG_EXAMPLE, diagnostics);
  const values = checkFields(entries, CONFIG_FIELDS, diagnostics);
  const providers = readProviders(settings, diagnostics);
  const mcpServers = readMcpServers(settings, diagnostics);
  const prices = readPrices(settings, diagnostics);
  return { ...values, providers, mcpServers, prices, valid: diagnostics.errorCount === errorsBefore };
}
