import { join } from "node:path";
import { readText, stat } from "../../system/files.ts";
import { asObject, asTexts, type JsonObject, parseJson } from "../../system/json.ts";
import { homeFolder } from "../../system/paths.ts";
import type { Agent } from "../provider.ts";

/** One of the settings files that Claude merges. Lists add up across them, so ours cannot take an entry back. */
export type Layer = {
  source: "user" | "project" | "local";
  file: string;
  settings: JsonObject;
  /** Its rules that hold a tool back, written so that they mean the same in another layer. */
  deny: string[];
  ask: string[];
  /** The keys in it that would let a sandboxed command out. */
  loosens: string[];
};

const claudeHome = (agent: Agent): string =>
  agent.config.env?.CLAUDE_CONFIG_DIR || Deno.env.get("CLAUDE_CONFIG_DIR") || join(homeFolder(), ".claude");

/** Sandbox keys that only restrict, or that our own settings replace. An unknown key counts as loosening. */
const HARMLESS =
  /^(enabled|autoAllowBashIfSandboxed|allowUnsandboxedCommands|failIfUnavailable|credentials\..*|filesystem\.(deny|denyRead|denyWrite|allowRead)|network\.(allowedDomains|deniedDomains|deny|ask|strictAllowlist))$/;

function keysInUse(object: JsonObject, depth: number): string[] {
  return Object.entries(object).flatMap(([key, value]) => {
    if (Array.isArray(value)) return value.length > 0 ? [key] : [];
    if (typeof value !== "object" || depth === 0) return value ? [key] : [];
    return keysInUse(asObject(value), depth - 1).map((inner) => `${key}.${inner}`);
  });
}

/** Whether an organisation manages Claude here. Claude then ignores the managed settings that we give it. */
export function hasManagedSettings(agent: Agent): boolean {
  const preferences = "com.anthropic.claudecode.plist";
  const places = [
    ...["/etc/claude-code", "/Library/Application Support/ClaudeCode"]
      .flatMap((folder) => [join(folder, "managed-settings.json"), join(folder, "managed-settings.d")]),
    ...["", Deno.env.get("USER") ?? ""].map((user) => join("/Library/Managed Preferences", user, preferences)),
  ];
  // Claude keeps this copy of the settings from its server even for an account that has none.
  const remote = asObject(parseJson(readText(join(claudeHome(agent), "remote-settings.json"), "follow")));
  return places.some(stat) || Object.keys(remote).length > 0;
}

function findLoosening(settings: JsonObject, isManaged: boolean): string[] {
  const { allow, additionalDirectories } = asObject(settings.permissions);
  return [
    ...keysInUse(asObject(settings.sandbox), 1).filter((key) => !HARMLESS.test(key)).map((key) => `sandbox.${key}`),
    ...(asTexts(additionalDirectories).length > 0 ? ["permissions.additionalDirectories"] : []),
    // The sandbox opens for commands whatever path such a rule opens for the file tools.
    ...asTexts(allow).filter((rule) => /^(Edit|Write)\((\/\/|~|.*\.\.)/.test(rule)),
    ...asTexts(allow).filter((rule) => isManaged && /^(Edit|Write|NotebookEdit)(\(\*?\))?$/.test(rule)),
  ];
}

export function readLayers(agent: Agent, workspace: string): Layer[] {
  const project = join(workspace, ".claude");
  const isManaged = hasManagedSettings(agent);
  const files = [
    ["user", join(claudeHome(agent), "settings.json"), `/${claudeHome(agent)}`],
    ["project", join(project, "settings.json"), "."],
    ["local", join(project, "settings.local.json"), "."],
  ] as const;
  return files.map(([source, file, base]) => {
    const settings = asObject(parseJson(readText(file, "follow")));
    // A path with one leading slash is relative to the place of the file that holds it.
    const rules = (key: string): string[] =>
      asTexts(asObject(settings.permissions)[key])
        .map((rule) => rule.replace(/^((?:Read|Edit|Write)\()\/(?!\/)/, (_, start) => `${start}${base}/`));
    return {
      source,
      file,
      settings,
      deny: rules("deny"),
      ask: rules("ask"),
      loosens: findLoosening(settings, isManaged),
    };
  });
}
