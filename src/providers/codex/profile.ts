// The permission profile that makes Codex's sandbox hold what an access mode promises.
import { dirname } from "node:path";
import { isInside, realPath, relativeTo } from "../../system/paths.ts";
import type { Confinement } from "../../system/process/os_sandbox.ts";
import type { TurnRequest } from "../provider.ts";
import { type Denials, findDenials, mentionsProxy, mergeFilesystem, readLayers } from "./settings.ts";
import { set, type Toml } from "./toml.ts";

/** `args` define the profile. Choosing it by its `name` takes another flag for each of Codex's commands. */
export type Profile = { name: string; args: string[] };

type Network = { table: Toml; proxy: boolean };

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

function filesystemOf(confinement: Confinement, workspace: string): Record<string, Toml> {
  // Codex refuses a closed path that is a link, so it gets what the link points to.
  const closed = [...new Set(confinement.readOnly.map(realPath))];
  const rules = [
    ...confinement.writable.map(realPath).filter((path) => path !== workspace).map((path) => [path, "write"] as const),
    ...closed.filter((path) => !closed.includes(dirname(path))).map((path) => [path, "read"] as const),
  ];
  const inside = rules.filter(([path]) => isInside(workspace, path));
  return {
    ":workspace_roots": Object.fromEntries(inside.map(([path, access]) => [relativeTo(workspace, path), access])),
    ...Object.fromEntries(rules.filter((rule) => !inside.includes(rule))),
  };
}

/** There is none where one of Codex's own modes is just right. */
export function profileFor({ access, agent, workspace, session }: TurnRequest): Profile | undefined {
  const layers = readLayers(agent, workspace);
  const denials = findDenials(layers);
  // A profile of the same name in the user's config would merge into ours.
  const name = `clawform_${session.replace(/\W/g, "_")}`;

  function define(base: Record<string, Toml>, filesystem: Record<string, Toml>, network: Network): Profile {
    const table = { ...base, filesystem: mergeFilesystem(filesystem, denials.files), network: network.table };
    // A proxy that the user has turned on would keep an open network shut.
    const feature = network.proxy || mentionsProxy(layers) ? set("features.network_proxy", network.proxy) : [];
    return { name, args: [...feature, ...set(`permissions.${name}`, table)] };
  }

  if (access.mode === "workspace") {
    const offline = access.ownLoopback ? OWN_LOOPBACK : NO_NETWORK;
    const network = access.confinement.network ? openNetwork(denials) : offline;
    return define({ extends: ":workspace" }, filesystemOf(access.confinement, workspace), network);
  }
  const deniesFiles = Object.keys(denials.files).length > 0;
  if (access.mode === "read-only") return deniesFiles ? define({ extends: ":read-only" }, {}, NO_NETWORK) : undefined;
  const deniesAnything = deniesFiles || Object.keys(denials.hosts).length > 0;
  return deniesAnything ? define({}, { ":root": "write" }, openNetwork(denials)) : undefined;
}
