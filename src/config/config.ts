import { join } from "node:path";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { parseJsonc } from "../input/jsonc.ts";
import { type Node, nodeAt } from "../input/node.ts";
import type { Place, Problems } from "../input/problems.ts";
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
  sound: boolean;
};

function readProvider(name: string, node: Node, problems: Problems): ProviderConfig[] {
  const entries = entriesOf(node, `provider "${name}"`, `{ "type": "codex" }`, problems);
  const { type, ...values } = checkFields(entries, PROVIDER_FIELDS, problems);
  const place = node.keyPlace;
  if (!type) {
    const given = nodeAt(node, "type");
    const absent = !given || given.kind === "scalar" && given.value === null;
    if (absent) problems.add(place, `provider "${name}" has no type`, `Add "type": "codex", "claude" or "acp".`);
    return [];
  }
  if (type === "acp" && !nodeAt(node, "command")) {
    problems.add(
      place,
      `provider "${name}" has no command`,
      `Add, for example, "command": "opencode", "args": ["acp"].`,
    );
  }
  for (const [key, only] of [["bare", "claude"], ["state_dirs", "acp"]] as const) {
    if (values[key] && type !== only) {
      problems.add(nodeAt(node, key)?.keyPlace, `"${key}" is only for type ${only}`, "Remove it.");
    }
  }
  return [{ ...values, name, type, place }];
}

function readRoot(workspace: string, problems: Problems): Node | undefined {
  const path = join(workspace, CONFIG_FILE);
  const info = lstat(path);
  if (!info && lstat(join(workspace, ".claudeform/config.json"))) {
    const fix = `Move it: mkdir -p .clawform && mv .claudeform/config.json ${CONFIG_FILE}`;
    return problems.add({ file: ".claudeform/config.json" }, "the config is no longer read from here", fix);
  }
  if (!info) return undefined;
  // No error, because Claude's sandbox keeps an empty file in the place of a missing one that it protects.
  if (info.isFile && info.size === 0) {
    problems.notice({ file: CONFIG_FILE }, "the file is empty, so the defaults are used", "Fill it in, or delete it.");
    return undefined;
  }
  const source = readSource(path, CONFIG_FILE, problems);
  return source && parseJsonc(source, problems);
}

/** The workspace's own config, never a parent's. Without a file, an empty one. */
export function loadConfig(workspace: string, problems: Problems): Config {
  const known = problems.count;
  const root = readRoot(workspace, problems);
  const example = `{ "clawform": { "providers": { "codex": { "type": "codex" } } } }`;
  const top = entriesOf(root, "the config", example, problems);
  for (const [key, node] of top) {
    if (Object.hasOwn(CONFIG_FIELDS, key)) {
      problems.add(node.keyPlace, `"${key}" belongs inside "clawform"`, `Write: ${example}`);
    }
  }
  checkFields(top.filter(([key]) => !Object.hasOwn(CONFIG_FIELDS, key)), ROOT_FIELDS, problems);
  const [current, former] = [nodeAt(root, "clawform"), nodeAt(root, "claudeform")];
  if (current && former) problems.add(former.keyPlace, `"claudeform" is the former name of "clawform"`, "Keep one.");

  const main = current ?? former;
  const values = checkFields(entriesOf(main, `"clawform"`, example, problems), CONFIG_FIELDS, problems);
  const named = (key: string): [string, Node][] =>
    entriesOf(nodeAt(main, key), `"${key}"`, `{ "name": { … } }`, problems);
  return {
    ...values,
    providers: named("providers").flatMap(([name, node]) => readProvider(name, node, problems)),
    mcpServers: new Map(named("mcp_servers").map(([name, node]) => [name, readMcpEntry(name, node, problems)])),
    sound: problems.count === known,
  };
}
