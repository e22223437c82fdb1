import { CONFIG_FILE } from "../../config/config.ts";
import { knownProviderOf } from "../../config/known_providers.ts";
import type { ProviderError } from "../../core/provider_error.ts";
import { expandPath } from "../../system/paths.ts";
import { type CommandLine, OS } from "../../system/process/executable.ts";
import { confine, probeOsSandbox } from "../../system/process/os_sandbox.ts";
import { sandboxError } from "../errors.ts";
import { excludeFromGit } from "../git_excludes.ts";
import type { Launch, OpenDialogue, Provider, Readiness, TurnRequest } from "../provider.ts";
import { combineChecks, notReady } from "../readiness.ts";
import { throughShell } from "./command_env.ts";
import { checkServer } from "./mcp_probe.ts";

const REFUSED_WRITE = /\b(EROFS|EACCES|EPERM)\b|read-only file system/i;

/** The folders in which the agent keeps its own state. They stay writable in the sandbox. */
function stateFolders({ agent, workspace }: TurnRequest): string[] {
  const paths = agent.config.state_dirs ?? knownProviderOf(agent.config)?.config.state_dirs ?? [];
  const ofSystem = foldersOfSystem(OS, knownProviderOf(agent.config)?.config.command);
  return [...paths.map((path) => expandPath(workspace, path)), ...ofSystem];
}

/** On macOS an agent saves a refreshed login in the Keychain. If it cannot, the old one may already be void. */
export function foldersOfSystem(os: string, command: string | undefined): string[] {
  if (os !== "darwin") return [];
  const folders = ["~/Library/Keychains", ...command === "copilot" ? ["~/Library/Caches/copilot"] : []];
  return folders.map((path) => expandPath("/", path));
}

/** ACP confines nothing, so the whole process goes into the sandbox. It keeps the network, to reach its model. */
function confineForTurn(line: CommandLine, request: TurnRequest): CommandLine {
  const { access, workspace } = request;
  if (access.mode === "full-access") return line;
  const paths = access.mode === "workspace" ? access.confinement : { writable: [], readOnly: [workspace] };
  const writable = [...paths.writable, ...stateFolders(request)];
  return confine(line, { writable, readOnly: paths.readOnly, network: true }, workspace);
}

function launchAcp(request: TurnRequest): Launch {
  const { access, agent, scratch } = request;
  const line = confineForTurn({ command: agent.executable, args: agent.config.args ?? [] }, request);
  const folders = stateFolders(request);
  if (access.mode !== "workspace") return { ...line, folders };

  const excludes = excludeFromGit(request, access.confinement.readOnly);
  const shell = throughShell(access.commandEnv, scratch);
  return {
    ...line,
    folders,
    env: { ...excludes.env, ...shell.env },
    files: { ...excludes.files, ...shell.files },
    scripts: shell.scripts,
  };
}

async function preflightAcp(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const { access, workspace, mcp } = request;
  if (access.mode !== "full-access") {
    const sandbox = await probeOsSandbox(workspace, signal);
    if (sandbox.type === "broken") return notReady(sandboxError(sandbox.message));
  }
  const confineServer = (line: CommandLine): CommandLine => confineForTurn(line, request);
  const checks = await Promise.all(mcp.map((server) => checkServer(server, confineServer, workspace, signal)));
  return combineChecks(checks);
}

/** An agent that cannot write its own state fails in words that seldom say so. */
function adviseAcp({ cause, message }: ProviderError, { agent, access }: TurnRequest): string | undefined {
  const mayBeKeptOut = access.mode !== "full-access" && (cause === "other" || REFUSED_WRITE.test(message));
  if (!mayBeKeptOut) return undefined;
  const { config } = agent;
  const known = knownProviderOf(config)?.config.state_dirs ?? [];
  const missing = known.filter((path) => config.state_dirs && !config.state_dirs.includes(path));
  const place = `"state_dirs" of provider "${config.name}" in ${CONFIG_FILE}`;
  if (missing.length > 0) return `Add ${missing.join(", ")} to ${place}: the agent keeps its own files there.`;
  return `If the agent keeps its own files in a folder that the sandbox closes, add that to ${place}. ` +
    "--debug shows what it sent.";
}

/** The import is lazy, so that sessions with other providers do not load the SDK. */
async function loadDialogue(): Promise<OpenDialogue> {
  const { openAcp } = await import("./connection.ts");
  return openAcp;
}

export const acp: Provider = {
  keepsNetwork: true,
  launch: launchAcp,
  preflight: preflightAcp,
  advise: adviseAcp,
  load: loadDialogue,
};
