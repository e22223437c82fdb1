// The settings that make Claude's sandbox hold what an access mode promises.
import type { JsonObject } from "../../system/json.ts";
import { isInside, relativeTo, temporaryFolders } from "../../system/paths.ts";
import { OS } from "../../system/process/executable.ts";
import type { Confinement } from "../../system/process/os_sandbox.ts";
import type { LaunchPart, TurnRequest, WorkspaceAccess } from "../provider.ts";
import { type Denials, findDenials, findSwitches } from "./settings/denials.ts";
import { decideHooks } from "./settings/hooks.ts";
import { planPlaceholders } from "./placeholders.ts";
import { hasManagedSettings, type Layer, readLayers } from "./settings/layers.ts";
import { overrideCommands, variablesForCommands } from "./settings/project_commands.ts";
import { listLeftOut, settingsLaunch } from "./settings/safe.ts";
import { envForCommands, pathWithBubblewrap, privateTemporaryFolder } from "./sandbox_env.ts";

/** Hooks run outside the sandbox, and can approve what it would refuse. */
export const NO_HOOKS_OR_MEMORY = { disableAllHooks: true, autoMemoryEnabled: false };

type PermissionRules = { allow: string[]; deny: string[]; ask: string[] };

/** On Linux a command has a loopback of its own. On macOS it shares the machine's, and needs leave to listen there. */
export function closedNetwork(os: string): JsonObject {
  return os === "darwin" ? { deniedDomains: ["*"], allowLocalBinding: true } : { deniedDomains: ["*"] };
}

export function openNetwork(denials: Denials): JsonObject {
  const hosts = denials.onlyDomains
    ? { allowedDomains: denials.onlyDomains, strictAllowlist: true }
    : { allowedDomains: ["*"] };
  return { ...denials.network, ...hosts, allowLocalBinding: true };
}

export function deniedFiles({ filesystem, reopened }: Denials): JsonObject {
  return reopened.length > 0 ? { ...filesystem, allowRead: reopened } : filesystem;
}

/** Claude cannot open a path inside a closed one, so a path with a writable one inside it stays open. */
function closablePaths({ readOnly, writable }: Confinement): string[] {
  return readOnly.filter((closed) => !writable.some((open) => isInside(closed, open)));
}

/** An absolute path in a rule matches nothing if it has brackets in it, so rules are relative where they can be. */
function pathInRule(path: string, workspace: string): string {
  return isInside(workspace, path) ? `./${relativeTo(workspace, path)}` : `/${path}`;
}

/** Rules that keep the file tools from the closed paths. */
function denyRules(confinement: Confinement, workspace: string): string[] {
  const paths = closablePaths(confinement).map((path) => pathInRule(path, workspace));
  return [...paths, "~/.claude"].flatMap((path) => [`Edit(${path})`, `Edit(${path}/**)`]);
}

function permissionRules(
  approvedTools: string[],
  confinement: Confinement,
  layers: Layer[],
  workspace: string,
): PermissionRules {
  const editTemporaryFiles = temporaryFolders().map((folder) => `Edit(/${folder}/**)`);
  return {
    allow: [...approvedTools, ...editTemporaryFiles],
    deny: [...denyRules(confinement, workspace), ...layers.flatMap(({ deny, twins }) => [...deny, ...twins.deny])],
    ask: layers.flatMap(({ ask, twins }) => [...ask, ...twins.ask]),
  };
}

/** Makes Claude refuse a write outside its working directories, whoever approves it. `folders` are added to those. */
function withWriteFence(rules: PermissionRules, folders: string[]): JsonObject {
  return { ...rules, blockWritesOutsideWorkingDirectories: true, additionalDirectories: folders };
}

function workspaceSandbox(confinement: Confinement, layers: Layer[], workspace: string): JsonObject {
  const denials = findDenials(layers);
  const isOutside = (path: string): boolean => !isInside(workspace, path);
  const allowWrite = [...confinement.writable, ...temporaryFolders()].filter(isOutside);
  const closedByUser = denials.filesystem.denyWrite ?? [];
  const denyWrite = [...closablePaths(confinement).filter(isOutside), ...closedByUser];
  return {
    enabled: true,
    autoAllowBashIfSandboxed: true,
    allowUnsandboxedCommands: false,
    failIfUnavailable: true,
    network: confinement.network ? openNetwork(denials) : closedNetwork(OS),
    filesystem: { ...deniedFiles(denials), allowWrite, denyWrite },
    credentials: denials.credentials,
  };
}

function workspaceArgs({ granted }: WorkspaceAccess, settingsArgs: string[], rules: PermissionRules): string[] {
  // Makes these the only rules, so that no settings file and no skill's `allowed-tools` opens Write further.
  const managedSettings = { allowManagedPermissionRulesOnly: true, permissions: rules };
  const args = ["--permission-mode", "acceptEdits", "--strict-mcp-config"];
  for (const folder of granted) args.push("--add-dir", folder);
  args.push(...settingsArgs);
  args.push("--managed-settings", JSON.stringify(managedSettings));
  return args;
}

/** What workspace mode adds to the launch. */
export function workspaceLaunch(request: TurnRequest, access: WorkspaceAccess, approvedTools: string[]): LaunchPart {
  const { agent, workspace } = request;
  const { confinement } = access;
  const layers = readLayers(request);
  const hooks = decideHooks(layers, access.userHooks);
  const rules = permissionRules(approvedTools, confinement, layers, workspace);

  // The fence is needed where a hook or a rule that is not ours can approve a write. It is not used otherwise,
  // because a working directory needs placeholders, and those in /tmp are shared with every other project.
  const needsFence = hooks.on || hasManagedSettings(agent);
  const fenceFolders = needsFence ? temporaryFolders() : [];
  const addedFolders = [...access.granted, ...fenceFolders];
  const placeholders = planPlaceholders(request, confinement.readOnly, addedFolders, layers);
  const leftOut = listLeftOut(layers, hooks);
  const keptFromClaude = layers.filter((layer) =>
    layer.source !== "user" && (leftOut.includes(layer) || !access.projectCommands)
  );
  const commands = envForCommands(request, access, variablesForCommands(keptFromClaude));
  const temporary = privateTemporaryFolder(request);
  const env = { ...placeholders.env, ...commands.env, ...temporary.env, ...pathWithBubblewrap(request) };
  const settings = settingsLaunch(layers, hooks, request, {
    ...access.projectCommands ? {} : overrideCommands(layers, agent, env),
    ...NO_HOOKS_OR_MEMORY,
    disableAllHooks: !hooks.on,
    sandbox: workspaceSandbox(confinement, layers, workspace),
    permissions: { ...findSwitches(layers), ...needsFence ? withWriteFence(rules, fenceFolders) : rules },
  });
  return {
    ...settings,
    ...placeholders,
    temporary: [temporary.folder],
    args: workspaceArgs(access, settings.args, rules),
    env: { ...settings.env, ...env },
    files: { ...settings.files, ...placeholders.files, ...commands.files },
  };
}
