import { join } from "node:path";
import { lstat } from "../../system/files.ts";
import { asObject, asTexts, type JsonObject } from "../../system/json.ts";
import { isInside, relativeTo } from "../../system/paths.ts";
import type { Access, Launch, Request } from "../provider.ts";
import { claudeHome, type Layer, readLayers } from "./layers.ts";
import { ignorePlaceholders } from "./placeholders.ts";

export type ModeLaunch = Omit<Launch, "command">;

/** Hooks run outside the sandbox, and can approve what it would refuse. */
export const QUIET = { disableAllHooks: true, autoMemoryEnabled: false };

/**
 * Leaves out the settings files that would loosen the sandbox, and gives back what is harmless in them: their
 * other keys, and the skills and CLAUDE.md that Claude drops along with them.
 */
function withoutLayers(layers: Layer[], request: Request, ours: JsonObject): ModeLaunch {
  const dropped = layers.filter(({ loosens }) => loosens.length > 0);
  if (dropped.length === 0) return { args: ["--settings", JSON.stringify(ours)] };
  const [file, mirror] = [join(request.scratch, "claude-settings.json"), join(request.scratch, "claude-user")];
  const has = (source: Layer["source"]): boolean => dropped.some((layer) => layer.source === source);
  const userParts = has("user") ? ["skills", "commands", "agents", "CLAUDE.md"] : [];
  const merged = (part: (layer: Layer) => unknown): JsonObject => Object.assign({}, ...layers.map(part));
  const { env: _, ...carried } = { ...merged(({ settings }) => settings), ...ours };
  const env = Object.entries(merged(({ settings }) => asObject(settings.env))).map((
    [name, value],
  ) => [name, String(value)]);
  return {
    args: [
      `--setting-sources=${layers.filter((layer) => !dropped.includes(layer)).map(({ source }) => source).join(",")}`,
      ...(has("project") ? ["--add-dir", request.workspace] : []),
      ...(has("user") ? ["--add-dir", mirror] : []),
      ...["--settings", file],
    ],
    env: { ...Object.fromEntries(env), CLAUDE_CODE_ADDITIONAL_DIRECTORIES_CLAUDE_MD: "1" },
    files: { [file]: JSON.stringify(carried) },
    folders: [mirror],
    links: Object.fromEntries(
      userParts.map((name) => [join(mirror, ".claude", name), join(claudeHome(request), name)] as const)
        .filter(([, target]) => lstat(target)),
    ),
    notices: dropped.map(({ file, loosens }) => `${loosens.join(", ")} in ${file} would loosen the sandbox: left out`),
  };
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

  const settings = withoutLayers(layers, request, { ...QUIET, sandbox, permissions });
  const placeholders = ignorePlaceholders(request, closed);
  return {
    ...settings,
    args: [
      ...["--permission-mode", "acceptEdits", "--strict-mcp-config"],
      ...access.granted.flatMap((folder) => ["--add-dir", folder]),
      ...settings.args,
      // Makes these the only rules, so that no settings file and no skill's `allowed-tools` opens Write further.
      ...["--managed-settings", JSON.stringify({ allowManagedPermissionRulesOnly: true, permissions })],
    ],
    env: { ...settings.env, ...placeholders.env },
    files: { ...settings.files, ...placeholders.files },
    litter: placeholders.litter,
  };
}
