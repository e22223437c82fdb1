import { join } from "node:path";
import type { McpServer } from "../../config/mcp.ts";
import { lstat } from "../../system/files.ts";
import { asObject } from "../../system/json.ts";
import { excludeFromGit } from "../git_excludes.ts";
import type { Launch, TurnRequest, WorkspaceAccess } from "../provider.ts";
import { SecretEnv } from "../secret_env.ts";
import { findGuards } from "./guards.ts";
import { withoutProxy } from "./no_proxy.ts";
import { profileFor } from "./profile.ts";
import { readLayers } from "./settings.ts";
import { set, type Toml } from "./toml.ts";

/** Codex's sandbox closes each of these in the workspace, whether or not it exists. */
export const CLOSED_BY_CODEX = [".agents", ".aws", ".codex"];

/** Turns off what would run outside the sandbox. */
function guardArgs({ access, agent, workspace }: TurnRequest): string[] {
  if (access.mode === "full-access") return [];
  const guards = findGuards(agent, workspace, access.mode === "workspace" && access.userHooks);
  return [
    ...(guards.rules ? [] : ["--ignore-rules"]),
    ...(guards.hooks ? [] : set("features.hooks", false)),
    ...set("notify", []),
    // The apps that are connected to a ChatGPT account act on other services.
    ...set("features.apps", false),
  ];
}

function profileArgs(request: TurnRequest): string[] {
  const profile = profileFor(request);
  // `-s` would silently replace a profile, so it is one or the other.
  if (profile) return [...set("default_permissions", profile.name), ...profile.args];
  return ["-s", request.access.mode === "full-access" ? "danger-full-access" : "read-only"];
}

/** What workspace mode adds to the launch besides its profile. */
function sandboxed(request: TurnRequest, access: WorkspaceAccess): Omit<Launch, "command"> {
  const placeholders = CLOSED_BY_CODEX.map((name) => join(request.workspace, name));
  const excludes = excludeFromGit(request, [...access.confinement.readOnly, ...placeholders]);
  const hasIdleProxy = access.ownLoopback && !access.confinement.network;
  const startup = hasIdleProxy ? withoutProxy(request.scratch) : undefined;
  const commandEnv = { ...access.commandEnv, ...excludes.env, ...startup?.env };
  // Outside a repository's top, the sandbox holds the place of `.git` too, and a stop leaves no time to tidy up.
  const gitFolder = join(request.workspace, ".git");
  return {
    args: set("shell_environment_policy.set", commandEnv),
    files: { ...excludes.files, ...startup?.files },
    placeholders,
    leftovers: lstat(gitFolder) ? [] : [gitFolder],
  };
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

function mcpArgs({ mcp, agent, workspace }: TurnRequest, secrets: SecretEnv): string[] {
  if (mcp.length === 0) return [];
  const layers = readLayers(agent, workspace);
  // This keeps the secrets from the agent's commands, but would replace a list of the user's own.
  const hidden =
    layers.some(({ shell_environment_policy: policy }) => asObject(policy).exclude ?? asObject(policy).filters)
      ? []
      : set("shell_environment_policy.exclude", ["CLAWFORM_MCP_*"]);
  return hidden.concat(...mcp.map((server) => {
    // Two entries of one name would merge.
    const taken = layers.some(({ mcp_servers }) => Object.hasOwn(asObject(mcp_servers), server.name));
    const entry = { ...mcpEntry(server, secrets), required: true, default_tools_approval_mode: "approve" };
    return set(`mcp_servers.${server.name}${taken ? "_clawform" : ""}`, entry);
  }));
}

export function launchCodex(request: TurnRequest): Launch {
  const { access, agent, resume } = request;
  const sandbox = access.mode === "workspace" ? sandboxed(request, access) : { args: [] };
  const secrets = new SecretEnv();
  const args = [
    ...["exec", "--json", "--skip-git-repo-check"],
    ...set("approval_policy", "never"),
    // Without this, an unreachable model is tried for ever.
    ...set("features.unbounded_connection_retries", false),
    ...set("model_reasoning_summary", "auto"),
    ...set("tools.update_plan.enabled", true),
    ...guardArgs(request),
    ...profileArgs(request),
    ...sandbox.args,
    ...mcpArgs(request, secrets),
    ...(agent.model ? [`--model=${agent.model}`] : []),
    ...(agent.effort ? set("model_reasoning_effort", agent.effort) : []),
    ...(agent.config.args ?? []),
    ...(resume ? ["resume", resume.conversation] : []),
    "-",
  ];
  return { ...sandbox, command: agent.executable, args, env: secrets.values };
}
