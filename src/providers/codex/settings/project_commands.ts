// What a project's settings can make Codex start or write outside its sandbox, besides hooks and rules. Codex itself
// ignores `notify` and the model providers there.
import { join } from "node:path";
import type { SandboxMode } from "../../../core/sandbox_mode.ts";
import { host } from "../../../system/host.ts";
import { asObject, asText, type JsonObject } from "../../../system/json.ts";
import { keepsProjectInside, type SettingsNotes, type SettingsPlace, type TurnRequest } from "../../provider.ts";
import { findGuards, hasHooks } from "./guards.ts";
import { codexHome, readConfig, readOwnLayers, readProjectLayers, trustedFolders } from "./layers.ts";
import { set, type TomlTable } from "../toml.ts";

/** The programs that set a command's sandbox up get its variables too, and these make them load or run other code. */
const REACHES_OUTSIDE = /^((LD|DYLD|CODEX)_\w+|GCONV_PATH|GLIBC_TUNABLES|LOCPATH|PATH|TMPDIR|BASH_ENV|ENV|ZDOTDIR)$/;

/** Each names a folder that Codex writes to. The values are the defaults, from its home. */
const FOLDERS = { log_dir: "log", sqlite_home: "." };

type Commands = { servers: string[]; plugins: string[]; variables: string[]; folders: string[] };

const variablesOf = (layer: JsonObject): JsonObject => asObject(asObject(layer.shell_environment_policy).set);

/** An entry that only narrows or switches off one of the user's servers starts nothing. */
const startsServer = (entry: unknown): boolean =>
  asObject(entry).enabled !== false &&
  Object.keys(asObject(entry)).some((key) => !/^(disabled_tools|\w+_timeout_\w+)$/.test(key));

function listCommands(layer: JsonObject): Commands {
  const marketplaces = Object.keys(asObject(layer.marketplaces));
  return {
    servers: Object.entries(asObject(layer.mcp_servers)).filter(([, entry]) => startsServer(entry)).map(([name]) =>
      name
    ),
    plugins: Object.keys(asObject(layer.plugins)).filter((name) => marketplaces.includes(name.split("@").at(-1)!)),
    variables: Object.keys(variablesOf(layer)).filter((name) => REACHES_OUTSIDE.test(name)),
    folders: Object.keys(FOLDERS).filter((key) => key in layer),
  };
}

/** Codex wants each server to have a transport, also one from a file that it turns out not to read. */
function serverSwitchedOff(name: string, layers: JsonObject[]): TomlTable {
  const entries = layers.map((layer) => asObject(asObject(layer.mcp_servers)[name]));
  const url = entries.map((entry) => asText(entry.url)).findLast(Boolean);
  return { enabled: false, required: false, ...url ? { url: "http://127.0.0.1:9" } : { command: "false" } };
}

/**
 * What gives each of those the value that it has without the project's files. That is needed for an untrusted project
 * in every mode, since the oldest Codex trusts whichever project it may write to.
 */
export function overrideCommands(request: TurnRequest): { args: string[]; commandEnv: Record<string, string> } {
  const { agent, access } = request;
  const isStrict = keepsProjectInside(access);
  const layers = readProjectLayers(request);
  const isApproved = !isStrict && layers.length > 0 && trustedFolders(request).length > 0;
  const ofProject = isApproved ? [] : layers;
  const own = ofProject.length > 0 ? readOwnLayers(agent) : [];
  const all = (kind: keyof Commands): string[] => [...new Set(ofProject.flatMap((layer) => listCommands(layer)[kind]))];
  const servers = all("servers").filter((name) =>
    isStrict || !own.some((layer) => name in asObject(layer.mcp_servers))
  );
  const setTable = (key: string, entries: [string, TomlTable][]): string[] =>
    entries.length > 0 ? set(key, Object.fromEntries(entries)) : [];
  const ownFolder = (key: string): string =>
    own.map((layer) => asText(layer[key])).findLast(Boolean) ??
      join(codexHome(agent), FOLDERS[key as keyof typeof FOLDERS]);
  const ownValue = (name: string): string =>
    own.map((layer) => asText(variablesOf(layer)[name])).findLast(Boolean) ?? agent.config.env?.[name] ??
      host().env.get(name) ?? "";
  return {
    args: [
      ...setTable("mcp_servers", servers.map((name) => [name, serverSwitchedOff(name, [...own, ...ofProject])])),
      ...setTable("plugins", all("plugins").map((name) => [name, { enabled: false }])),
      ...all("folders").flatMap((key) => set(key, ownFolder(key))),
    ],
    commandEnv: Object.fromEntries(all("variables").map((name) => [name, ownValue(name)])),
  };
}

/** Commands would inherit Codex's own PATH, unless the user's settings give them one. */
export function pathForCommands({ agent, paths }: TurnRequest): Record<string, string> {
  const isSetByUser = paths && readOwnLayers(agent).some((layer) => "PATH" in variablesOf(layer));
  return paths && !isSetByUser ? { PATH: paths.ofCommands } : {};
}

/** The overrides for a probe, which has no variables of its own for commands. */
export function overrideArgs(request: TurnRequest): string[] {
  const { args, commandEnv } = overrideCommands(request);
  return [...args, ...variableArgs(commandEnv)];
}

export function variableArgs(commandEnv: Record<string, string>): string[] {
  return Object.keys(commandEnv).length > 0 ? set("shell_environment_policy.set", commandEnv) : [];
}

function describeCommands(folder: string): string[] {
  const { servers, plugins, variables, folders } = listCommands(readConfig(folder));
  const names = [
    ...servers.map((name) => `the MCP server ${name}`),
    ...plugins.map((name) => `the plugin ${name}`),
    ...variables.map((name) => `shell_environment_policy.set.${name}`),
    ...folders,
  ];
  return names.length > 0 ? [`${names.join(", ")} in ${join(folder, "config.toml")}`] : [];
}

export function describeSettings(place: SettingsPlace, mode: SandboxMode | "read-only"): SettingsNotes {
  const folders = trustedFolders(place);
  const commands = folders.flatMap(describeCommands);
  const hooks = folders.filter((folder) => hasHooks(folder)).map((folder) => `the hooks in ${folder}`);
  if (mode === "full-access") return { off: [], unconfined: [...commands, ...hooks] };
  const { off } = findGuards(place, mode === "auto");
  if (mode !== "auto") return { off: [...off, ...commands], unconfined: [] };
  return { off, unconfined: [...commands, ...hooks.map((line) => `after a step to full access, ${line}`)] };
}
