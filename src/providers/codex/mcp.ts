// The settings that give Codex a turn's MCP servers.
import type { McpServer } from "../../config/mcp.ts";
import { asObject, type JsonObject } from "../../system/json.ts";
import { moveSecretsToEnv, SECRET_VARIABLE_PREFIX, type StdioServer } from "../mcp_servers.ts";
import type { LaunchPart, TurnRequest } from "../provider.ts";
import { readLayers } from "./settings.ts";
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
function transportOf(server: McpServer): TomlTable {
  if (server.type === "http") return { url: server.url, env_http_headers: server.headers };
  if (Object.keys(server.env).length > 0) return renamingEntry(server);
  return { command: server.command, args: server.args };
}

function serverArgs(server: McpServer, layers: JsonObject[]): string[] {
  // Codex would merge our entry with one of the user's that has the same name.
  const isNameTaken = layers.some((layer) => Object.hasOwn(asObject(layer.mcp_servers), server.name));
  const name = isNameTaken ? `${server.name}_clawform` : server.name;
  const entry = { ...transportOf(server), required: true, default_tools_approval_mode: "approve" };
  return set(`mcp_servers.${name}`, entry);
}

function filtersCommandEnv(layer: JsonObject): boolean {
  const policy = asObject(layer.shell_environment_policy);
  return Boolean(policy.exclude ?? policy.filters);
}

/** Keeps the secrets from the agent's commands, unless the setting would replace a list of the user's own. */
function hideSecretsArgs(layers: JsonObject[]): string[] {
  if (layers.some(filtersCommandEnv)) return [];
  return set("shell_environment_policy.exclude", [`${SECRET_VARIABLE_PREFIX}*`]);
}

export function mcpLaunch({ mcp, agent, workspace }: TurnRequest): LaunchPart {
  if (mcp.length === 0) return { args: [], env: {} };
  const layers = readLayers(agent, workspace);
  const { servers, env } = moveSecretsToEnv(mcp);
  const entries = servers.flatMap((server) => serverArgs(server, layers));
  return { args: [...hideSecretsArgs(layers), ...entries], env };
}
