// The permission profile that makes Codex's sandbox hold what an access mode promises.
import { dirname } from "node:path";
import type { JsonObject } from "../../system/json.ts";
import { isInside, realPath, relativeTo } from "../../system/paths.ts";
import { isLinux } from "../../system/process/executable.ts";
import type { Confinement } from "../../system/process/os_sandbox.ts";
import type { Access, TurnRequest, WorkspaceAccess } from "../provider.ts";
import { type Denials, findDenials, mergeFilesystem, proxySettingOf } from "./settings/denials.ts";
import { readLayers } from "./settings/layers.ts";
import { overrideArgs } from "./settings/project_commands.ts";
import { set, type TomlTable } from "./toml.ts";

/** `args` define the profile. Choosing it by its `name` takes another flag for each of Codex's commands. */
export type Profile = { name: string; args: string[] };

type Network = { table: TomlTable; proxy: boolean };

/** What a profile allows, before the user's denied files are added. `parent` is the built-in profile that it extends. */
type Permissions = { parent?: string; filesystem: TomlTable; network: Network };

type PathRule = { path: string; access: "read" | "write" };

/** Codex's sandbox closes each of these in the workspace, whether or not it exists. */
export const CLOSED_BY_CODEX = [".agents", ".aws", ".codex"];

/**
 * Codex closes these names and `.git` in every writable folder, the root included. On Linux it has to make them for
 * that, which only root can do there. A grant by name spares it the attempt.
 */
function wholeFilesystem(): TomlTable {
  const names = isLinux ? [".git", ...CLOSED_BY_CODEX] : [];
  return { ":root": "write", ...Object.fromEntries(names.map((name) => [`/${name}`, "write"])) };
}

const NO_NETWORK: Network = { table: { enabled: false }, proxy: false };

/**
 * With its network off, Codex forbids the socket calls that child processes and threads need too. Behind a proxy that
 * allows no host, a command has a network of its own instead. Without the proxy, this opens the whole network.
 */
const OWN_LOOPBACK: Network = { table: { enabled: true, allow_local_binding: true }, proxy: true };

/** Only the proxy can keep a host out. */
function openNetwork({ hosts }: Denials): Network {
  if (Object.keys(hosts).length === 0) return { table: { enabled: true }, proxy: false };
  return { table: { enabled: true, allow_local_binding: true, domains: { "*": "allow", ...hosts } }, proxy: true };
}

function workspaceNetwork(access: WorkspaceAccess, denials: Denials): Network {
  if (access.confinement.network) return openNetwork(denials);
  return access.ownLoopback ? OWN_LOOPBACK : NO_NETWORK;
}

function pathRules(confinement: Confinement, workspace: string): PathRule[] {
  const writable = confinement.writable.map(realPath).filter((path) => path !== workspace);
  // Codex refuses a closed path that is a link, so it gets what the link points to.
  const closed = [...new Set(confinement.readOnly.map(realPath))];
  const outermostClosed = closed.filter((path) => !closed.includes(dirname(path)));
  return [
    ...writable.map((path): PathRule => ({ path, access: "write" })),
    ...outermostClosed.map((path): PathRule => ({ path, access: "read" })),
  ];
}

function workspaceFilesystem(confinement: Confinement, workspace: string): TomlTable {
  const inside: [string, string][] = [];
  const outside: [string, string][] = [];
  for (const { path, access } of pathRules(confinement, workspace)) {
    if (isInside(workspace, path)) inside.push([relativeTo(workspace, path), access]);
    else outside.push([path, access]);
  }
  return { ":workspace_roots": Object.fromEntries(inside), ...Object.fromEntries(outside) };
}

/** Read-only and full access need permissions of their own only to hold the user's denials. */
function findPermissions(access: Access, workspace: string, denials: Denials): Permissions | undefined {
  const deniesFiles = Object.keys(denials.files).length > 0;
  const deniesHosts = Object.keys(denials.hosts).length > 0;
  switch (access.mode) {
    case "workspace":
      return {
        parent: ":workspace",
        filesystem: workspaceFilesystem(access.confinement, workspace),
        network: workspaceNetwork(access, denials),
      };
    case "read-only":
      if (!deniesFiles) return undefined;
      return { parent: ":read-only", filesystem: {}, network: NO_NETWORK };
    case "full-access":
      if (!deniesFiles && !deniesHosts) return undefined;
      return { filesystem: wholeFilesystem(), network: openNetwork(denials) };
  }
}

function profileTable({ parent, filesystem, network }: Permissions, denials: Denials): TomlTable {
  const table = { filesystem: mergeFilesystem(filesystem, denials.files), network: network.table };
  return parent ? { extends: parent, ...table } : table;
}

function proxyArgs({ proxy }: Network, layers: JsonObject[]): string[] {
  // A proxy that the user has turned on would keep an open network shut, so it has to be turned off.
  const isSetByUser = layers.some((layer) => proxySettingOf(layer) !== undefined);
  return proxy || isSetByUser ? set("features.network_proxy", proxy) : [];
}

/** There is no profile where one of Codex's own modes already does what the access mode promises. */
export function profileFor(request: TurnRequest): Profile | undefined {
  const { access, workspace, session } = request;
  const layers = readLayers(request);
  const denials = findDenials(layers, request);
  const permissions = findPermissions(access, workspace, denials);
  if (!permissions) return undefined;

  // A profile of the same name in the user's config would merge into ours.
  const name = `clawform_${session.replace(/\W/g, "_")}`;
  const definition = set(`permissions.${name}`, profileTable(permissions, denials));
  return { name, args: [...proxyArgs(permissions.network, layers), ...definition] };
}

/** The arguments with which `codex sandbox` runs a command, confined as the turn's commands will be. */
export function sandboxCommandArgs(request: TurnRequest, command: string[]): string[] {
  const profile = profileFor(request);
  const profileArgs = profile ? [...profile.args, "--include-managed-config", "-P", profile.name] : [];
  return ["sandbox", ...overrideArgs(request), ...profileArgs, "--", ...command];
}
