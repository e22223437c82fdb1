import { isRoot } from "../../system/process/executable.ts";
import type { Launch, TurnRequest } from "../provider.ts";
import { SecretEnv } from "../secret_env.ts";
import { splitPrompt } from "./input.ts";
import type { ModeLaunch } from "./safe_settings.ts";
import { fullAccessSandbox, QUIET, sandboxed } from "./sandbox.ts";

// The default set has tools that leave the workspace or outlive the run, and lacks search and planning.
const READING = ["Read", "Glob", "Grep", "Skill"];
const WORKING = [
  ...READING,
  "Bash",
  "Write",
  "Edit",
  "NotebookEdit",
  "Agent",
  "TaskCreate",
  "TaskUpdate",
  "TaskList",
  "TaskGet",
];
const WEB = ["WebFetch", "WebSearch"];

function modeLaunch(request: TurnRequest): ModeLaunch & { tools: string[] } {
  const { access } = request;
  const allow = ["Bash", "Read", "Skill", ...request.mcp.map(({ name }) => `mcp__${name}`)];
  if (access.mode === "workspace") {
    const web = access.confinement.network ? WEB : [];
    return { ...sandboxed(request, access, [...allow, ...web]), tools: [...WORKING, ...web] };
  }
  if (access.mode === "read-only") {
    const settings = JSON.stringify({ ...QUIET, permissions: { allow: ["Read"] } });
    return { args: ["--permission-mode", "dontAsk", "--strict-mcp-config", "--settings", settings], tools: READING };
  }
  // Claude refuses bypassPermissions to root, so there each tool is allowed by name.
  const settings = { sandbox: fullAccessSandbox(request), permissions: { allow: [...allow, "Edit", "Write", ...WEB] } };
  const mode = isRoot() ? "acceptEdits" : "bypassPermissions";
  return { args: ["--permission-mode", mode, "--settings", JSON.stringify(settings)], tools: [...WORKING, ...WEB] };
}

function mcpArgs({ mcp }: TurnRequest, secrets: SecretEnv): string[] {
  const carry = (entries: Record<string, string>): Record<string, string> =>
    secrets.carry(entries, (name) => `\${${name}}`);
  const servers = mcp.map((server) => [
    server.name,
    "url" in server
      ? { type: "http", url: server.url, headers: carry(server.headers) }
      : { command: server.command, args: server.args, env: carry(server.env) },
  ]);
  return servers.length ? ["--mcp-config", JSON.stringify({ mcpServers: Object.fromEntries(servers) })] : [];
}

export function launchClaude(request: TurnRequest): Launch {
  const { agent, resume } = request;
  const { tools, ...mode } = modeLaunch(request);
  const secrets = new SecretEnv();
  const args = [
    ...["-p", "--output-format", "stream-json", "--verbose", "--permission-prompts", "none"],
    ...(splitPrompt(request, request.skills).length > 1 ? ["--input-format", "stream-json"] : []),
    ...["--tools", tools.join(",")],
    ...mode.args,
    ...mcpArgs(request, secrets),
    // Bare mode finds a project's skills only through --add-dir.
    ...(agent.config.bare ? ["--add-dir", request.workspace, "--bare"] : []),
    ...(agent.model ? [`--model=${agent.model}`] : []),
    ...(agent.effort ? [`--effort=${agent.effort}`] : []),
    ...(resume ? [`--resume=${resume.conversation}`] : []),
    ...(agent.config.args ?? []),
  ];
  // A background task would keep Claude alive after its result.
  const env = { ...mode.env, ...secrets.values, CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: "1" };
  return { ...mode, command: agent.executable, args, env };
}
