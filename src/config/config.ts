import { join } from "node:path";
import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { parseJsonc } from "../input/jsonc.ts";
import { type Node, nodeAt } from "../input/node.ts";
import { readSource } from "../input/source.ts";
import { lstat } from "../system/files.ts";
import { CONFIG_FIELDS, PROVIDER_FIELDS, type ProviderType, ROOT_FIELDS } from "./fields.ts";
import { type McpEntry, readMcpEntry } from "./mcp.ts";

export const CONFIG_FILE = ".clawform/config.json";

export type ProviderConfig = Values<typeof PROVIDER_FIELDS> & { name: string; type: ProviderType; place?: Place };

export type Config = Omit<Values<typeof CONFIG_FIELDS>, "providers" | "mcp_servers"> & {
  /** Empty when none is configured; the built-in names are used then. */
  providers: ProviderConfig[];
  mcpServers: Map<string, McpEntry>;
  /** False if the file has problems, in which case what is missing here may only be misspelled there. */
  valid: boolean;
};

function readProvider(name: string, node: Node, diagnostics: Diagnostics): ProviderConfig[] {
  const entries = entriesOf(node, `provider "${name}"`, `{ "type": "codex" }`, diagnostics);
  const { type, ...values } = checkFields(entries, PROVIDER_FIELDS, diagnostics);
  const place = node.keyPlace;
  if (!type) {
    const given = nodeAt(node, "type");
    const absent = !given || given.kind === "scalar" && given.value === null;
    if (absent) diagnostics.add(place, `provider "${name}" has no type`, `Add "type": "codex", "claude" or "acp".`);
    return [];
  }
  if (type === "acp" && !nodeAt(node, "command")) {
    diagnostics.add(
      place,
      `provider "${name}" has no command`,
      `Add, for example, "command": "opencode", "args": ["acp"].`,
    );
  }
  for (const [key, only] of [["bare", "claude"], ["state_dirs", "acp"]] as const) {
    if (values[key] && type !== only) {
      diagnostics.add(nodeAt(node, key)?.keyPlace, `"${key}" is only for type ${only}`, "Remove it.");
    }
  }
  return [{ ...values, name, type, place }];
}

function readRoot(projectRoot: string, diagnostics: Diagnostics): Node | undefined {
  const path = join(projectRoot, CONFIG_FILE);
  const info = lstat(path);
  if (!info && lstat(join(projectRoot, ".claudeform/config.json"))) {
    const fix = `Move it: mkdir -p .clawform && mv .claudeform/config.json ${CONFIG_FILE}`;
    return diagnostics.add({ file: ".claudeform/config.json" }, "the config is no longer read from here", fix);
  }
  if (!info) return undefined;
  // No error, because Claude's sandbox keeps an empty file in the place of a missing one that it protects.
  if (info.isFile && info.size === 0) {
    diagnostics.notice(
      { file: CONFIG_FILE },
      "the file is empty, so the defaults are used",
      "Fill it in, or delete it.",
    );
    return undefined;
  }
  const source = readSource(path, CONFIG_FILE, diagnostics);
  return source && parseJsonc(source, diagnostics);
}

/** The workspace's own config, never a parent's. Without a file, an empty one. */
export function loadConfig(projectRoot: string, diagnostics: Diagnostics): Config {
  const known = diagnostics.count;
  const root = readRoot(projectRoot, diagnostics);
  const example = `{ "clawform": { "providers": { "codex": { "type": "codex" } } } }`;
  const top = entriesOf(root, "the config", example, diagnostics);
  for (const [key, node] of top) {
    if (Object.hasOwn(CONFIG_FIELDS, key)) {
      diagnostics.add(node.keyPlace, `"${key}" belongs inside "clawform"`, `Write: ${example}`);
    }
  }
  checkFields(top.filter(([key]) => !Object.hasOwn(CONFIG_FIELDS, key)), ROOT_FIELDS, diagnostics);
  const [current, former] = [nodeAt(root, "clawform"), nodeAt(root, "claudeform")];
  if (current && former) diagnostics.add(former.keyPlace, `"claudeform" is the former name of "clawform"`, "Keep one.");

  const main = current ?? former;
  const values = checkFields(entriesOf(main, `"clawform"`, example, diagnostics), CONFIG_FIELDS, diagnostics);
  const named = (key: string): [string, Node][] =>
    entriesOf(nodeAt(main, key), `"${key}"`, `{ "name": { … } }`, diagnostics);
  return {
    ...values,
    providers: named("providers").flatMap(([name, node]) => readProvider(name, node, diagnostics)),
    mcpServers: new Map(named("mcp_servers").map(([name, node]) => [name, readMcpEntry(name, node, diagnostics)])),
    valid: diagnostics.count === known,
  };
}
