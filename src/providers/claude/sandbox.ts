// The settings that make Claude's sandbox hold what an access mode promises.
import { delimiter, dirname, join } from "node:path";
import { shortHash } from "../../system/digest.ts";
import { asObject, type JsonObject } from "../../system/json.ts";
import { isInside, realPath, relativeTo, temporaryFolders } from "../../system/paths.ts";
import { findBubblewrap } from "../../system/process/bubblewrap.ts";
import { findExecutable, isLinux } from "../../system/process/executable.ts";
import { exportLines } from "../../system/process/shell.ts";
import { shellQuote } from "../../system/text.ts";
import type { Launch, TurnRequest, WorkspaceAccess } from "../provider.ts";
import { deniesAnything, findDenials } from "./denials.ts";
import { judgeHooks } from "./hooks.ts";
import { planPlaceholders } from "./placeholders.ts";
import { hasManagedSettings, type Layer, readLayers } from "./read_settings.ts";
import { type ModeLaunch, settingsLaunch } from "./safe_settings.ts";

/** Hooks run outside the sandbox, and can approve what it would refuse. */
export const QUIET = { disableAllHooks: true, autoMemoryEnabled: false };

/** Claude keeps its proxy's sockets in TMPDIR, and the whole path of a socket may have 107 bytes. */
const LONGEST_TMPDIR = 60;

/**
 * A command reaches the network only through Claude's proxy, which it is told to skip for loopback and private
 * addresses. This sends those through it too. `localhost` stays the command's own, for the servers that it starts.
 */
const THROUGH_PROXY = { NO_PROXY: "localhost", no_proxy: "localhost" };

/** Gives variables to each command, and not to Claude itself, its hooks or its servers. */
function forCommands({ scratch }: TurnRequest, env: Record<string, string>): Pick<Launch, "env" | "files"> {
  const file = join(scratch, "claude-env.sh");
  const theirs = Deno.env.get("CLAUDE_ENV_FILE");
  const script = `${theirs ? `. ${shellQuote(theirs)}\n` : ""}${exportLines(env)}`;
  return { env: { CLAUDE_ENV_FILE: file }, files: { [file]: script } };
}

/** Claude looks for bubblewrap on PATH only. Where the system has none, this adds the one that comes with Codex. */
function pathWithBubblewrap({ agent, workspace }: TurnRequest): Record<string, string> {
  const path = agent.config.env?.PATH ?? Deno.env.get("PATH") ?? "";
  if (!isLinux || findExecutable("bwrap", workspace, path)) return {};
  const bubblewrap = findBubblewrap(workspace);
  return bubblewrap ? { PATH: [path, dirname(bubblewrap)].join(delimiter) } : {};
}

/** Two Claudes that share a temporary folder remove each other's mount points in it, even from different projects. */
function privateTemporaryFolder({ scratch }: TurnRequest): Pick<Launch, "env" | "temporary"> {
  const folder = join(realPath("/tmp"), `clawform-${shortHash(scratch).slice(0, 10)}`);
  const isTooLong = (Deno.env.get("TMPDIR") ?? "").length > LONGEST_TMPDIR;
  return { temporary: [folder], env: { CLAUDE_CODE_TMPDIR: folder, ...(isTooLong ? { TMPDIR: folder } : {}) } };
}

/** Rules that keep the file tools from the closed paths. */
function denyRules(closed: string[], workspace: string): string[] {
  // An absolute path in a rule matches nothing if it has brackets in it, so rules are relative where they can be.
  const paths = closed.map((path) => isInside(workspace, path) ? `./${relativeTo(workspace, path)}` : `/${path}`);
  return [...paths, "~/.claude"].flatMap((path) => [`Edit(${path})`, `Edit(${path}/**)`]);
}

function sandboxSettings(
  { confinement }: WorkspaceAccess,
  closed: string[],
  layers: Layer[],
  workspace: string,
): JsonObject {
  const denials = findDenials(layers);
  const isOutside = (path: string): boolean => !isInside(workspace, path);
  const online = { ...denials.network, allowedDomains: ["*"], allowLocalBinding: true };
  const credentials = layers.map(({ settings }) => asObject(settings.sandbox).credentials).find(Boolean);
  return {
    enabled: true,
    autoAllowBashIfSandboxed: true,
    allowUnsandboxedCommands: false,
    failIfUnavailable: true,
    network: confinement.network ? online : { deniedDomains: ["*"] },
    filesystem: {
      ...denials.filesystem,
      allowWrite: [...confinement.writable, ...temporaryFolders()].filter(isOutside),
      denyWrite: [...closed.filter(isOutside), ...denials.filesystem.denyWrite ?? []],
    },
    credentials,
  };
}

/** What workspace mode adds to the launch. `allow` lists the tools that need no approval. */
export function sandboxed(request: TurnRequest, access: WorkspaceAccess, allow: string[]): ModeLaunch {
  const { workspace } = request;
  const { writable, readOnly, network } = access.confinement;
  const layers = readLayers(request.agent, workspace);
  const hooks = judgeHooks(layers, access.userHooks);
  // Claude cannot open a path inside a closed one.
  const closed = readOnly.filter((path) => !writable.some((open) => isInside(path, open)));
  const rules = {
    allow: [...allow, ...temporaryFolders().map((folder) => `Edit(/${folder}/**)`)],
    deny: [...denyRules(closed, workspace), ...layers.flatMap((layer) => layer.deny)],
    ask: layers.flatMap((layer) => layer.ask),
  };
  // Where a hook or a rule that is not ours can approve a write, this holds all the same. It is not used otherwise,
  // because a working directory needs placeholders, and those in /tmp are shared with every other project.
  const isFenced = hooks.on || hasManagedSettings(request.agent);
  const fence = { blockWritesOutsideWorkingDirectories: true, additionalDirectories: temporaryFolders() };
  const settings = settingsLaunch(layers, hooks, request, {
    ...QUIET,
    disableAllHooks: !hooks.on,
    sandbox: sandboxSettings(access, closed, layers, workspace),
    permissions: { ...rules, ...(isFenced ? fence : {}) },
  });

  const addedFolders = [...access.granted, ...(isFenced ? fence.additionalDirectories : [])];
  const placeholders = planPlaceholders(request, readOnly, addedFolders, layers);
  const commands = forCommands(request, { ...access.commandEnv, ...(network ? THROUGH_PROXY : {}) });
  const temporary = privateTemporaryFolder(request);
  return {
    ...settings,
    ...placeholders,
    ...temporary,
    args: [
      ...["--permission-mode", "acceptEdits", "--strict-mcp-config"],
      ...access.granted.flatMap((folder) => ["--add-dir", folder]),
      ...settings.args,
      // Makes these the only rules, so that no settings file and no skill's `allowed-tools` opens Write further.
      ...["--managed-settings", JSON.stringify({ allowManagedPermissionRulesOnly: true, permissions: rules })],
    ],
    env: { ...settings.env, ...placeholders.env, ...commands.env, ...temporary.env, ...pathWithBubblewrap(request) },
    files: { ...settings.files, ...placeholders.files, ...commands.files },
  };
}

/** The `sandbox` settings of full access. Only a sandbox can hold the user's deny lists, so with those it is a wide one. */
export function fullAccessSandbox({ agent, workspace }: TurnRequest): JsonObject {
  const denials = findDenials(readLayers(agent, workspace));
  if (!deniesAnything(denials)) return { enabled: false };
  const deniesFiles = Object.keys(denials.filesystem).length > 0;
  return {
    enabled: true,
    allowUnsandboxedCommands: false,
    network: { ...denials.network, allowedDomains: ["*"], allowLocalBinding: true, allowAllUnixSockets: true },
    filesystem: deniesFiles ? { ...denials.filesystem, allowWrite: ["/"] } : { disabled: true },
  };
}
