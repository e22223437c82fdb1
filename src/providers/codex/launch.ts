import { dirname, join } from "node:path";
import type { McpServer } from "../../config/mcp.ts";
import type { Confinement } from "../../system/confine.ts";
import { lstat, readText } from "../../system/files.ts";
import { homeFolder, isInside, relativeTo } from "../../system/paths.ts";
import type { Agent, Launch, Request } from "../provider.ts";
import { SecretEnv } from "../secret_env.ts";

type Toml = string | boolean | Toml[] | { [key: string]: Toml };

function toml(value: Toml): string {
  if (typeof value !== "object") return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
  if (Array.isArray(value)) return `[${value.map(toml).join(",")}]`;
  const entries = Object.entries(value).map(([key, item]) => `${/^\w+$/.test(key) ? key : toml(key)}=${toml(item)}`);
  return `{${entries.join(",")}}`;
}

const set = (key: string, value: Toml): string[] => ["-c", `${key}=${toml(value)}`];

export const codexHome = ({ config }: Agent): string =>
  config.env?.CODEX_HOME || Deno.env.get("CODEX_HOME") || join(homeFolder(), ".codex");

function profile({ writable, readOnly, network }: Confinement, workspace: string): Toml {
  const rules = [
    ...writable.filter((path) => path !== workspace).map((path) => [path, "write"] as const),
    ...readOnly.filter((path) => !readOnly.includes(dirname(path))).map((path) => [path, "read"] as const),
  ];
  const inside = rules.filter(([path]) => isInside(workspace, path));
  const filesystem = {
    ":workspace_roots": Object.fromEntries(inside.map(([path, access]) => [relativeTo(workspace, path), access])),
    ...Object.fromEntries(rules.filter((rule) => !inside.includes(rule))),
  };
  return { extends: ":workspace", filesystem, network: { enabled: network } };
}

function accessArgs({ access, workspace, session }: Request): string[] {
  if (access.mode === "full-access") return ["-s", "danger-full-access"];
  // An `allow` rule, a hook and the notify command all run outside the sandbox.
  const closed = ["--ignore-rules", ...set("features.hooks", false), ...set("notify", [])];
  if (access.mode === "read-only") return [...closed, "-s", "read-only"];
  // A profile of the same name in the user's config would merge into ours. And `-s` would silently replace it.
  const name = `clawform_${session.replace(/\W/g, "_")}`;
  return [
    ...closed,
    ...set("default_permissions", name),
    ...set(`permissions.${name}`, profile(access.confinement, workspace)),
  ];
}

function mcpEntry(server: McpServer, secrets: SecretEnv): Record<string, Toml> {
  if ("url" in server) return { url: server.url, env_http_headers: secrets.carry(server.headers) };
  const { command, args } = server;
  const carried = Object.entries(secrets.carry(server.env));
  if (carried.length === 0) return { command, args };
  // Codex forwards variables under their own names only, so a shell gives them the names that the server knows.
  const script = `${
    carried.map(([, name], n) => `export "\${${n + 1}}=$${name}"; `).join("")
  }shift ${carried.length}; exec "$@"`;
  return {
    command: "sh",
    args: ["-c", script, "sh", ...carried.map(([key]) => key), command, ...args],
    env_vars: carried.map(([, name]) => name),
  };
}

function mcpArgs({ mcp, agent }: Request, secrets: SecretEnv): string[] {
  if (mcp.length === 0) return [];
  const userConfig = readText(join(codexHome(agent), "config.toml"), "follow") ?? "";
  // This keeps the secrets from the agent's commands, but would replace a list of the user's own.
  const hidden = userConfig.includes("shell_environment_policy")
    ? []
    : set("shell_environment_policy.exclude", ["CLAWFORM_MCP_*"]);
  return hidden.concat(...mcp.map((server) => {
    // Two entries of one name would merge.
    const taken = new RegExp(`mcp_servers\\.["']?${server.name}["']?\\s*[\\].=]`).test(userConfig);
    const entry = { ...mcpEntry(server, secrets), required: true, default_tools_approval_mode: "approve" };
    return set(`mcp_servers.${server.name}${taken ? "_clawform" : ""}`, entry);
  }));
}

export function launchCodex(request: Request): Launch {
  const { agent, resume } = request;
  const secrets = new SecretEnv();
  const args = [
    ...["exec", "--json", "--skip-git-repo-check"],
    ...set("approval_policy", "never"),
    // Without this, an unreachable model is tried for ever.
    ...set("features.unbounded_connection_retries", false),
    ...set("model_reasoning_summary", "auto"),
    ...set("tools.update_plan.enabled", true),
    ...accessArgs(request),
    ...mcpArgs(request, secrets),
    ...(agent.model ? [`--model=${agent.model}`] : []),
    ...(agent.effort ? set("model_reasoning_effort", agent.effort) : []),
    ...(agent.config.args ?? []),
    ...(resume ? ["resume", resume.conversation] : []),
    "-",
  ];
  // The sandbox holds the place of these while a command runs, and has no time to tidy up when it is stopped.
  const litter = [".agents", ".aws", ".claude", ".codex", ".git"].map((name) => join(request.workspace, name));
  return { command: agent.executable, args, env: secrets.values, litter: litter.filter((path) => !lstat(path)) };
}
