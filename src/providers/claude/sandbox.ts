import { delimiter, dirname, join } from "node:path";
import { findBubblewrap } from "../../system/bubblewrap.ts";
import { findExecutable, isLinux } from "../../system/executable.ts";
import { asObject, asTexts } from "../../system/json.ts";
import { isInside, relativeTo } from "../../system/paths.ts";
import { shellQuote } from "../../system/text.ts";
import type { Access, Launch, Request } from "../provider.ts";
import { type ModeLaunch, settingsLaunch } from "./dropped.ts";
import { readLayers } from "./layers.ts";
import { ignorePlaceholders } from "./placeholders.ts";

/** Hooks run outside the sandbox, and can approve what it would refuse. */
export const QUIET = { disableAllHooks: true, autoMemoryEnabled: false };

/**
 * A command reaches the network only through Claude's proxy, which it is told to skip for loopback and private
 * addresses. This sends those through it too. `localhost` stays the command's own, for the servers that it starts.
 */
function throughProxy({ scratch }: Request): Pick<Launch, "env" | "files"> {
  const [file, theirs] = [join(scratch, "claude-env.sh"), Deno.env.get("CLAUDE_ENV_FILE")];
  const script = `${theirs ? `. ${shellQuote(theirs)}\n` : ""}export NO_PROXY=localhost no_proxy=localhost\n`;
  return { env: { CLAUDE_ENV_FILE: file }, files: { [file]: script } };
}

/** Claude looks for bubblewrap on PATH only. Where the system has none, this adds the one that comes with Codex. */
function pathWithBubblewrap({ agent, workspace }: Request): Record<string, string> {
  const path = agent.config.env?.PATH ?? Deno.env.get("PATH") ?? "";
  if (!isLinux || findExecutable("bwrap", workspace, path)) return {};
  const bubblewrap = findBubblewrap(workspace);
  return bubblewrap ? { PATH: [path, dirname(bubblewrap)].join(delimiter) } : {};
}

/** What workspace mode adds to the launch. `allow` lists the tools that need no approval. */
export function sandboxed(request: Request, access: Access & { mode: "workspace" }, allow: string[]): ModeLaunch {
  const { workspace } = request;
  const { writable, readOnly, network } = access.confinement;
  const layers = readLayers(request);
  const inherited = (key: string): string[] =>
    layers.flatMap(({ settings }) => asTexts(asObject(asObject(settings.sandbox).filesystem)[key]));

  // Claude cannot open a path inside a closed one.
  const closed = readOnly.filter((path) => !writable.some((open) => isInside(path, open)));
  // An absolute path in a rule matches nothing if it has brackets in it, so rules are relative where they can be.
  const deny = closed.map((path) => isInside(workspace, path) ? `./${relativeTo(workspace, path)}` : `/${path}`)
    .concat("~/.claude").flatMap((path) => [`Edit(${path})`, `Edit(${path}/**)`]);
  const permissions = {
    allow,
    deny: [...deny, ...layers.flatMap((layer) => layer.deny)],
    ask: layers.flatMap((layer) => layer.ask),
  };
  const sandbox = {
    enabled: true,
    autoAllowBashIfSandboxed: true,
    allowUnsandboxedCommands: false,
    failIfUnavailable: true,
    network: network ? { allowedDomains: ["*"], allowLocalBinding: true } : { deniedDomains: ["*"] },
    filesystem: {
      allowWrite: writable.filter((path) => !isInside(workspace, path)),
      denyWrite: [...closed.filter((path) => !isInside(workspace, path)), ...inherited("denyWrite")],
      denyRead: inherited("denyRead"),
    },
  };

  const settings = settingsLaunch(layers, request, { ...QUIET, sandbox, permissions });
  const placeholders = ignorePlaceholders(request, closed);
  const proxy = network ? throughProxy(request) : {};
  return {
    ...settings,
    args: [
      ...["--permission-mode", "acceptEdits", "--strict-mcp-config"],
      ...access.granted.flatMap((folder) => ["--add-dir", folder]),
      ...settings.args,
      // Makes these the only rules, so that no settings file and no skill's `allowed-tools` opens Write further.
      ...["--managed-settings", JSON.stringify({ allowManagedPermissionRulesOnly: true, permissions })],
    ],
    env: { ...settings.env, ...placeholders.env, ...proxy.env, ...pathWithBubblewrap(request) },
    files: { ...settings.files, ...placeholders.files, ...proxy.files },
    litter: placeholders.litter,
  };
}
