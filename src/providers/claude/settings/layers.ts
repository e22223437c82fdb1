import { join } from "node:path";
import { readText, stat } from "../../../system/files.ts";
import { mainTreeOf } from "../../../system/git/repository.ts";
import { host } from "../../../system/host.ts";
import { asObject, asTexts, type JsonObject, parseJson } from "../../../system/json.ts";
import { expandPath, homeFolder } from "../../../system/paths.ts";
import type { Agent, SettingsPlace } from "../../provider.ts";
import { type TwinFinder, twinFinderOf } from "../../twin_paths.ts";
import { findLoosening } from "./loosening.ts";
import { listTwinRules } from "./twin_rules.ts";

/** One of the settings files that Claude merges. Lists add up across them, so ours cannot take an entry back. */
export type Layer = {
  source: "user" | "project" | "local";
  file: string;
  /** The folder that its relative paths count from, unless that is the workspace. */
  base?: string;
  /** Whether it is the user's own, and cannot have come with a clone. */
  isOwn: boolean;
  /** Whether Claude finds it by itself. */
  isLoaded: boolean;
  settings: JsonObject;
  /** Its rules that hold a tool back, written so that they mean the same in another layer. */
  deny: string[];
  ask: string[];
  /** In a copy, the same rules for each file's other path. */
  twins: { deny: string[]; ask: string[] };
  /** Gives the other paths of one in its lists under `sandbox`. */
  findTwins(path: string): string[];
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

type LayerPlace = Pick<Layer, "source" | "file" | "base" | "isOwn" | "isLoaded">;

function readLayer(place: LayerPlace, workspace: string, findTwins: TwinFinder, isManaged: boolean): Layer {
  const settings = readSettings(place.file);
  const permissions = asObject(settings.permissions);
  // In a rule, an absolute path starts with two slashes. One of a project's may count from the workspace too.
  const bases = [...place.source === "user" ? [] : ["."], ...place.base === undefined ? [] : [`/${place.base}`]];
  const anchored = (rules: unknown): string[] => [...new Set(bases.flatMap((base) => anchorRules(rules, base)))];
  const [deny, ask] = [anchored(permissions.deny), anchored(permissions.ask)];
  return {
    ...place,
    settings,
    deny,
    ask,
    twins: { deny: listTwinRules(deny, workspace, findTwins), ask: listTwinRules(ask, workspace, findTwins) },
    findTwins: (path) => findTwins(expandPath(workspace, path)),
    loosens: findLoosening(settings, isManaged),
  };
}

/** The settings files, from the weakest to the strongest. */
export function readLayers({ agent, workspace, origin }: SettingsPlace): Layer[] {
  const home = claudeHome(agent);
  const localIn = (folder: string): LayerPlace => ({
    source: "local",
    file: join(folder, ".claude", "settings.local.json"),
    base: folder === workspace ? undefined : folder,
    isOwn: agent.ownsLocalSettings ?? false,
    isLoaded: true,
  });
  const top = mainTreeOf(workspace);
  // A copy is a main work tree itself, so Claude does not find that of a project in a linked one.
  const topOfOrigin = origin === undefined ? origin : mainTreeOf(origin);
  const userFile = join(home, "settings.json");
  const projectFile = join(workspace, ".claude", "settings.json");
  const places: LayerPlace[] = [
    { source: "user", file: userFile, base: home, isOwn: true, isLoaded: true },
    // Where the workspace is the home folder, the project's file is the user's own.
    { source: "project", file: projectFile, isOwn: projectFile === userFile, isLoaded: true },
    localIn(workspace),
    ...top === workspace ? [] : [localIn(top)],
    ...topOfOrigin === origin ? [] : [{ ...localIn(topOfOrigin!), isLoaded: false }],
  ];
  const isManaged = hasManagedSettings(agent);
  const findTwins = twinFinderOf({ agent, workspace, origin });
  return places.map((place) => readLayer(place, workspace, findTwins, isManaged));
}
