import { join } from "node:path";
import { readText, stat } from "../../../system/files.ts";
import { host } from "../../../system/host.ts";
import { asObject, asTexts, type JsonObject, parseJson } from "../../../system/json.ts";
import { homeFolder } from "../../../system/paths.ts";
import type { Agent } from "../../provider.ts";
import { findLoosening } from "./loosening.ts";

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

const MANAGED_FOLDERS = ["/etc/claude-code", "/Library/Application Support/ClaudeCode"];
const MANAGED_NAMES = ["managed-settings.json", "managed-settings.d"];
const MACOS_PREFERENCES_FOLDER = "/Library/Managed Preferences";
const MACOS_PREFERENCES_NAME = "com.anthropic.claudecode.plist";

/** Matches a rule up to the one slash that its path starts with. Such a path is relative to the rule's file. */
const RULE_RELATIVE_TO_FILE = /^(Read|Edit|Write)\(\/(?!\/)/;

export function claudeHome({ config }: Agent): string {
  return config.env?.CLAUDE_CONFIG_DIR || host().env.get("CLAUDE_CONFIG_DIR") || join(homeFolder(), ".claude");
}

/** Empty if the file is missing or broken. */
function readSettings(file: string): JsonObject {
  return asObject(parseJson(readText(file, "follow")));
}

function managedSettingsPaths(): string[] {
  const files = MANAGED_FOLDERS.flatMap((folder) => MANAGED_NAMES.map((name) => join(folder, name)));
  const machinePreferences = join(MACOS_PREFERENCES_FOLDER, MACOS_PREFERENCES_NAME);
  const userPreferences = join(MACOS_PREFERENCES_FOLDER, host().env.get("USER") ?? "", MACOS_PREFERENCES_NAME);
  return [...files, machinePreferences, userPreferences];
}

/** Whether an organisation manages Claude here. Claude then ignores the managed settings that we give it. */
export function hasManagedSettings(agent: Agent): boolean {
  if (managedSettingsPaths().some(stat)) return true;
  // Claude keeps this copy of the settings from its server even for an account that has none.
  const remote = readSettings(join(claudeHome(agent), "remote-settings.json"));
  return Object.keys(remote).length > 0;
}

/** Puts `base` before each path that is relative to the rules' file. */
function anchorRules(rules: unknown, base: string): string[] {
  return asTexts(rules).map((rule) => rule.replace(RULE_RELATIVE_TO_FILE, (_match, tool) => `${tool}(${base}/`));
}

function readLayer(source: Layer["source"], file: string, ruleBase: string, isManaged: boolean): Layer {
  const settings = readSettings(file);
  const permissions = asObject(settings.permissions);
  return {
    source,
    file,
    settings,
    deny: anchorRules(permissions.deny, ruleBase),
    ask: anchorRules(permissions.ask, ruleBase),
    loosens: findLoosening(settings, isManaged),
  };
}

/** The settings files, from the weakest to the strongest. */
export function readLayers(agent: Agent, workspace: string): Layer[] {
  const home = claudeHome(agent);
  const project = join(workspace, ".claude");
  const isManaged = hasManagedSettings(agent);
  return [
    // In a rule, an absolute path starts with two slashes.
    readLayer("user", join(home, "settings.json"), `/${home}`, isManaged),
    readLayer("project", join(project, "settings.json"), ".", isManaged),
    readLayer("local", join(project, "settings.local.json"), ".", isManaged),
  ];
}
