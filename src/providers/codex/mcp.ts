// The settings that give Codex a turn's MCP servers.
import type { McpServer } from "../../config/mcp.ts";
import { host } from "../../system/host.ts";
import { asObject, type JsonObject } from "../../system/json.ts";
import { moveSecretsToEnv, SECRET_VARIABLE_PREFIX, type StdioServer } from "../mcp_servers.ts";
import type { LaunchPart, Readiness, TurnRequest } from "../provider.ts";
import { notReady, READY } from "../readiness.ts";
import { readLayers } from "./settings/layers.ts";
import { set, type TomlTable } from "./toml.ts";

/** Codex forwards variables under their own names only, so a shell gives them the names that the server knows. */
function renamingEntry({ command, args, env }: StdioServer): TomlTable {
  const serverNames = Object.keys(env);
  const variables = Object.values(env);
  // The script's first arguments are the server's names, as in `export "${1}=$CLAWFORM_MCP_0"`.
  const exports = variables.map((variable, index) => `export "\${${index + 1}}=$${variable}"`);
  const script = [...exports, `shift ${variables.length}`, `exec "$@"`].join("; ");
  return {
    command: "sh",
    args: ["-c", script, "sh", ...serverNames, command, ...args],
    env_vars: variables,
  };
}

/** The values of the server's `headers` and `env` are names of variables. */
function transportOf(server: McpServer, canRename: boolean): TomlTable {
  if (server.type === "http") return { url: server.url, env_http_headers: server.headers };
  const { command, args, env } = server;
  if (Object.keys(env).length === 0) return { command, args };
  return canRename ? renamingEntry(server) : { command, args, env_vars: Object.keys(env) };
}

function serverArgs(server: McpServer, layers: JsonObject[], canRename: boolean): string[] {
  // Codex would merge our entry with one of the user's that has the same name.
  const isNameTaken = layers.some((layer) => Object.hasOwn(asObject(layer.mcp_servers), server.name));
  const name = isNameTaken ? `${server.name}_clawform` : server.name;
  const entry = { ...transportOf(server, canRename), required: true, default_tools_approval_mode: "approve" };
  return set(`mcp_servers.${name}`, entry);
}

function filtersCommandEnv(layer: JsonObject): boolean {
  const policy = asObject(layer.shell_environment_policy);
  return Boolean(policy.exclude ?? policy.filters);
}

/** Keeps the secrets from the agent's commands, unless the setting would replace a list of the user's own. */
function hideSecretsArgs(layers: JsonObject[], otherNames: string[]): string[] {
  if (layers.some(filtersCommandEnv)) return [];
  return set("shell_environment_policy.exclude", [`${SECRET_VARIABLE_PREFIX}*`, ...otherNames]);
}

/** Windows has no shell that could rename variables and leave arguments alone. There Codex gets them as they are. */
function variablesForCodex(servers: McpServer[], os: string): [name: string, value: string][] {
  if (os !== "windows") return [];
  return servers.flatMap((server) => server.type === "stdio" ? Object.entries(server.env) : []);
}

/** A variable that Codex itself is given can have only one value. */
export function checkServerVariables(servers: McpServer[], os: string): Readiness {
  const seen = new Map<string, string>();
  for (const [name, value] of variablesForCodex(servers, os)) {
    const other = seen.get(name.toUpperCase()) ?? host().env.get(name) ?? value;
    seen.set(name.toUpperCase(), value);
    if (other === value) continue;
    const message =
      `on Windows, Codex cannot give an MCP server a value of ${name} that differs from another's or yours`;
    return notReady({
      cause: "mcp",
      message,
      fix: "Use one value for it, or start the server from a script that sets it.",
    });
  }
  return READY;
}

export function mcpLaunch(request: TurnRequest, os: string): LaunchPart {
  const { mcp } = request;
  if (mcp.length === 0) return { args: [], env: {} };
  const layers = readLayers(request);
  const { servers, env } = moveSecretsToEnv(mcp);
  const entries = servers.flatMap((server) => serverArgs(server, layers, os !== "windows"));
  const added = variablesForCodex(mcp, os).filter(([name]) => !host().env.has(name));
  const hiding = hideSecretsArgs(layers, added.map(([name]) => name));
  return { args: [...hiding, ...entries], env: { ...env, ...Object.fromEntries(added) } };
}
