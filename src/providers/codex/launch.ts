import { join } from "node:path";
import { lstat } from "../../system/files.ts";
import { isInside } from "../../system/paths.ts";
import { OS } from "../../system/process/executable.ts";
import { excludeFromGit } from "../git_excludes.ts";
import type { Launch, LaunchPart, TurnRequest, WorkspaceAccess } from "../provider.ts";
import { findDenials, listPaths } from "./settings/denials.ts";
import { findGuards } from "./settings/guards.ts";
import { mcpLaunch } from "./mcp.ts";
import { withoutProxy } from "./no_proxy.ts";
import { CLOSED_BY_CODEX, type Profile, profileFor } from "./profile.ts";
import { overrideCommands, pathForCommands, variableArgs } from "./settings/project_commands.ts";
import { findTrustLevel, readLayers } from "./settings/layers.ts";
import { set } from "./toml.ts";

const COMMON_ARGS = [
  "exec",
  "--json",
  "--skip-git-repo-check",
  ...set("approval_policy", "never"),
  // Without this, an unreachable model is tried for ever.
  ...set("features.unbounded_connection_retries", false),
  ...set("model_reasoning_summary", "auto"),
  ...set("tools.update_plan.enabled", true),
];

/** In place of a prompt, this makes Codex read it from stdin. */
const PROMPT_FROM_STDIN = "-";

/** Turns off what would run outside the sandbox. */
function guardArgs(request: TurnRequest): string[] {
  const { access } = request;
  if (access.mode === "full-access") return [];
  const userHooks = access.mode === "workspace" && access.userHooks;
  const guards = findGuards(request, userHooks);
  const args: string[] = [];
  if (!guards.rules) args.push("--ignore-rules");
  if (!guards.hooks) args.push(...set("features.hooks", false));
  args.push(...set("notify", []));
  // The apps that are connected to a ChatGPT account act on other services.
  args.push(...set("features.apps", false));
  return args;
}

/** A copy is trusted exactly as far as its origin. */
function trustArgs(request: TurnRequest): string[] {
  const { origin, git } = request;
  const level = origin && findTrustLevel(request);
  return git && level ? set("projects", { [git.root]: { trust_level: level } }) : [];
}

/** The system's profile starts PATH anew, so a login shell loses an activated environment. The user may want one. */
function loginShellArgs(request: TurnRequest): string[] {
  const isChosen = readLayers(request).some((layer) => layer.allow_login_shell !== undefined);
  return isChosen ? [] : set("allow_login_shell", false);
}

function profileArgs({ access }: TurnRequest, profile: Profile | undefined): string[] {
  // `-s` would silently replace a profile, so it is one or the other.
  if (profile) return [...set("default_permissions", profile.name), ...profile.args];
  return ["-s", access.mode === "full-access" ? "danger-full-access" : "read-only"];
}

/** What workspace mode adds to the launch besides its profile. */
function workspaceLaunch(
  request: TurnRequest,
  access: WorkspaceAccess,
  overridden: Record<string, string>,
): LaunchPart {
  const placeholders = CLOSED_BY_CODEX.map((name) => join(request.workspace, name));
  const excludes = excludeFromGit(request, [...access.confinement.readOnly, ...placeholders]);
  const hasIdleProxy = access.ownLoopback && !access.confinement.network;
  const startup = hasIdleProxy ? withoutProxy(request.scratch) : undefined;
  const commandEnv = { ...overridden, ...access.commandEnv, ...excludes.env, ...startup?.env };
  return {
    args: variableArgs(commandEnv),
    files: { ...excludes.files, ...startup?.files },
    placeholders,
  };
}

function listDeniedFiles(request: TurnRequest): string[] {
  const { files } = findDenials(readLayers(request), request);
  return listPaths(files, request.workspace).filter((path) => !/[*?[]/.test(path));
}

/** The sandbox makes an empty stand-in for each closed path that does not exist, and does not always remove it. */
function listLeftovers({ access, workspace }: TurnRequest, denied: string[]): string[] {
  const closed = access.mode === "workspace" ? [join(workspace, ".git"), ...denied] : denied;
  return closed.filter((path) => isInside(workspace, path) && !lstat(path));
}

export function launchCodex(request: TurnRequest): Launch {
  const { access, agent, resume } = request;
  const overrides = overrideCommands(request);
  const commandEnv = { ...overrides.commandEnv, ...pathForCommands(request) };
  const sandbox = access.mode === "workspace"
    ? workspaceLaunch(request, access, commandEnv)
    : { args: variableArgs(commandEnv) };
  const mcp = mcpLaunch(request, OS);
  const profile = profileFor(request);

  const args = [...COMMON_ARGS, ...guardArgs(request), ...profileArgs(request, profile), ...sandbox.args];
  // A table replaces what the arguments before it have set in it, so our own servers come after the overrides.
  args.push(...overrides.args, ...mcp.args, ...trustArgs(request), ...loginShellArgs(request));
  if (agent.model) args.push(`--model=${agent.model}`);
  if (agent.effort) args.push(...set("model_reasoning_effort", agent.effort));
  if (agent.config.args) args.push(...agent.config.args);
  if (resume) args.push("resume", resume.conversation);
  args.push(PROMPT_FROM_STDIN);
  const denied = listDeniedFiles(request);
  return {
    ...sandbox,
    command: agent.executable,
    args,
    env: { ...mcp.env, ...request.paths && { PATH: request.paths.own } },
    startsSandbox: profile !== undefined,
    denied,
    leftovers: listLeftovers(request, denied),
  };
}
