import type { McpServer } from "../../config/mcp.ts";
import type { JsonObject } from "../../system/json.ts";
import { isWindows } from "../../system/process/executable.ts";
import { moveSecretsToEnv } from "../mcp_servers.ts";
import type { Access, Launch, LaunchPart, TurnRequest } from "../provider.ts";
import { fullAccessLaunch } from "./full_access.ts";
import { splitPrompt } from "./input.ts";
import { NO_HOOKS_OR_MEMORY, workspaceLaunch } from "./sandbox.ts";
import { unloadedPermissions } from "./settings/denials.ts";
import { readLayers } from "./settings/layers.ts";
import { overrideCommands } from "./settings/project_commands.ts";
import { settingsArgument } from "./settings/safe.ts";

const COMMON_ARGS = [
  "-p",
  "--output-format",
  "stream-json",
  "--verbose",
  // Only these lines have a response's final count of tokens.
  "--include-partial-messages",
  "--permission-prompts",
  "none",
];

/** On Windows, Claude has Bash only where Git for Windows is installed. */
const SHELL_TOOLS = isWindows ? ["Bash", "PowerShell"] : ["Bash"];
const READING_TOOLS = ["Read", "Glob", "Grep", "Skill"];
const WORKING_TOOLS = [
  ...READING_TOOLS,
  ...SHELL_TOOLS,
  "Write",
  "Edit",
  "NotebookEdit",
  "Agent",
  "TaskCreate",
  "TaskUpdate",
  "TaskList",
  "TaskGet",
];
const WEB_TOOLS = ["WebFetch", "WebSearch"];

function webTools(access: Access): string[] {
  const isOnline = access.mode === "full-access" || (access.mode === "workspace" && access.confinement.network);
  return isOnline ? WEB_TOOLS : [];
}

/** Claude's default set has tools that leave the workspace or outlive the turn, and lacks search and planning. */
function offeredTools(access: Access): string[] {
  if (access.mode === "read-only") return READING_TOOLS;
  return [...WORKING_TOOLS, ...webTools(access)];
}

/** The tools that need no approval in both workspace mode and full access. */
function approvedTools({ mcp }: TurnRequest): string[] {
  const serverTools = mcp.map(({ name }) => `mcp__${name}`);
  return [...SHELL_TOOLS, "Read", "Skill", ...serverTools];
}

function readOnlyLaunch(request: TurnRequest): LaunchPart {
  const layers = readLayers(request);
  const permissions = { ...unloadedPermissions(layers), allow: ["Read"] };
  const env = request.paths ? { PATH: request.paths.own } : {};
  const settings = { ...overrideCommands(layers, request.agent, env), ...NO_HOOKS_OR_MEMORY, permissions };
  const { args, files } = settingsArgument(settings, request.scratch);
  return { args: ["--permission-mode", "dontAsk", "--strict-mcp-config", ...args], files, env };
}

function accessLaunch(request: TurnRequest): LaunchPart {
  const { access } = request;
  switch (access.mode) {
    case "workspace":
      return workspaceLaunch(request, access, [...approvedTools(request), ...webTools(access)]);
    case "read-only":
      return readOnlyLaunch(request);
    case "full-access":
      return fullAccessLaunch(request, [...approvedTools(request), "Edit", "Write", ...WEB_TOOLS]);
  }
}

/** Writes each variable's name as `${NAME}`, which Claude expands from its environment. */
function asReferences(variables: Record<string, string>): Record<string, string> {
  const entries = Object.entries(variables).map(([key, variable]) => [key, `\${${variable}}`]);
  return Object.fromEntries(entries);
}

function serverEntry(server: McpServer): JsonObject {
  if (server.type === "http") return { type: "http", url: server.url, headers: asReferences(server.headers) };
  return { command: server.command, args: server.args, env: asReferences(server.env) };
}

function mcpLaunch({ mcp }: TurnRequest): LaunchPart {
  if (mcp.length === 0) return { args: [] };
  const { servers, env } = moveSecretsToEnv(mcp);
  const mcpServers = Object.fromEntries(servers.map((server) => [server.name, serverEntry(server)]));
  return { args: ["--mcp-config", JSON.stringify({ mcpServers })], env };
}

export function launchClaude(request: TurnRequest): Launch {
  const { agent, resume, maxCost } = request;
  const access = accessLaunch(request);
  const mcp = mcpLaunch(request);
  const hasSeveralMessages = splitPrompt(request, request.skills).length > 1;

  const args = [...COMMON_ARGS];
  if (hasSeveralMessages) args.push("--input-format", "stream-json");
  args.push("--tools", offeredTools(request.access).join(","));
  args.push(...access.args, ...mcp.args);
  // Bare mode finds a project's skills only through --add-dir.
  if (agent.config.bare) args.push("--add-dir", request.workspace, "--bare");
  if (agent.model) args.push(`--model=${agent.model}`);
  if (agent.effort) args.push(`--effort=${agent.effort}`);
  if (maxCost !== undefined) args.push(`--max-budget-usd=${maxCost.toFixed(6)}`);
  if (resume) args.push(`--resume=${resume.conversation}`);
  if (agent.config.args) args.push(...agent.config.args);

  // A background task would keep Claude alive after its result.
  const env = { ...access.env, ...mcp.env, CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: "1" };
  return { ...access, command: agent.executable, args, env };
}
