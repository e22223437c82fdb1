// Full access. Only a sandbox can hold the user's deny lists, so with those it runs in one that is as wide as can be.
import { join } from "node:path";
import { lstat } from "../../system/files.ts";
import { asList, type JsonObject } from "../../system/json.ts";
import { findTool, isLinux, isRoot, isWindows } from "../../system/process/executable.ts";
import type { LaunchPart, TurnRequest } from "../provider.ts";
import { type Denials, findDenials, unloadedPermissions } from "./settings/denials.ts";
import { fromOrigin } from "./settings/origin.ts";
import { planPlaceholders } from "./placeholders.ts";
import { type Layer, readLayers } from "./settings/layers.ts";
import { deniedFiles, openNetwork } from "./sandbox.ts";

const STILL_CLOSED = "your deny list for files keeps Claude's commands in its sandbox, even with full access, " +
  "so they cannot change Claude's settings or git's config and hooks";

/** Each such sandbox makes and removes stand-ins in the home folder and above the workspace, which all of them share. */
const ONE_AT_A_TIME = '; while two such runs overlap, a command can fail with "bwrap: Can\'t …"';

const NOT_HELD = `Claude has no sandbox here${isLinux ? " without bubblewrap and socat" : ""}, ` +
  `so the deny lists under "sandbox" in its settings do not hold for its commands`;

function deniesFiles({ filesystem, credentials }: Denials): boolean {
  return Object.keys(filesystem).length > 0 || asList(credentials?.files).length > 0 ||
    credentials?.preset === "standard";
}

function deniesAnything(denials: Denials): boolean {
  const { network, onlyDomains, credentials } = denials;
  const deniesHosts = Object.keys(network).length > 0 || onlyDomains !== undefined;
  return deniesFiles(denials) || deniesHosts || asList(credentials?.envVars).length > 0;
}

/** Without them, Claude runs its commands unconfined and does not say so. */
function hasSandboxTools(workspace: string): boolean {
  if (isLinux) return ["bwrap", "socat"].every((tool) => findTool(tool, workspace));
  return !isWindows;
}

/** Whether Claude's commands will be sandboxed even with full access. */
export function usesWideSandbox(request: TurnRequest): boolean {
  return deniesAnything(findDenials(readLayers(request))) && hasSandboxTools(request.workspace);
}

/** The oldest Claude Code fails every command if it cannot make its stand-ins in /etc, which only root can. */
function wideFilesystem(denials: Denials): JsonObject {
  const outOfReach = isLinux && !isRoot() ? ["/etc"] : [];
  return {
    ...deniedFiles(denials),
    allowWrite: ["/"],
    denyWrite: [...denials.filesystem.denyWrite ?? [], ...outOfReach],
  };
}

function wideSandbox(denials: Denials): JsonObject {
  if (!deniesAnything(denials)) return { enabled: false };
  return {
    enabled: true,
    allowUnsandboxedCommands: false,
    network: { ...openNetwork(denials), allowAllUnixSockets: true },
    filesystem: deniesFiles(denials) ? wideFilesystem(denials) : { disabled: true },
    credentials: denials.credentials,
  };
}

/** What a sandbox that closes files needs besides its settings, however wide it is. */
function closedFilesLaunch(request: TurnRequest, layers: Layer[]): Partial<LaunchPart> {
  const settingsFolder = join(request.workspace, ".claude");
  const { placeholders: closed = [], leftovers = [], ...planned } = planPlaceholders(
    request,
    [settingsFolder],
    [],
    layers,
  );
  return {
    ...planned,
    // A folder in the place of `.mcp.json` would keep the file tools from writing it, which full access lets them do.
    placeholders: [settingsFolder],
    leftovers: [...leftovers, ...closed.filter((path) => !lstat(path))],
    notices: [isLinux ? STILL_CLOSED + ONE_AT_A_TIME : STILL_CLOSED],
  };
}

export function fullAccessLaunch(request: TurnRequest, allowedTools: string[]): LaunchPart {
  const layers = readLayers(request);
  const denials = findDenials(layers);
  // Claude refuses bypassPermissions to root, so each tool is also allowed by name.
  const permissionMode = isRoot() ? "acceptEdits" : "bypassPermissions";
  const origin = fromOrigin(request, layers);
  const unloaded = unloadedPermissions(layers);
  const deny = [...origin.deny, ...unloaded.deny ?? []];
  const permissions = { ...unloaded, allow: allowedTools, deny: deny.length > 0 ? deny : undefined };
  const settings = { ...origin.settings, sandbox: wideSandbox(denials), permissions };
  const args = [...origin.args, "--permission-mode", permissionMode, "--settings", JSON.stringify(settings)];
  const launch = { args, files: origin.files };
  if (!deniesAnything(denials)) return launch;
  if (!hasSandboxTools(request.workspace)) return { ...launch, notices: [NOT_HELD] };
  const closed = deniesFiles(denials) ? closedFilesLaunch(request, layers) : {};
  return { ...closed, args, files: { ...closed.files, ...origin.files }, startsSandbox: true };
}
