// Leaving out the settings files that would loosen the sandbox, without losing what else comes with them.
import { dirname, join } from "node:path";
import { shortHash } from "../../../system/digest.ts";
import { lstat } from "../../../system/files.ts";
import { asObject, isObject, type JsonObject } from "../../../system/json.ts";
import { keepsProjectInside, type LaunchPart, type TurnRequest } from "../../provider.ts";
import { bringsHooks, decideHooks, type Hooks } from "./hooks.ts";
import { isHelper, isKnownKey, isRestriction, OF_PROJECT } from "./keys.ts";
import { type Layer, readLayers } from "./layers.ts";
import { keysInUse } from "./loosening.ts";
import { variablesForClaude } from "./project_commands.ts";

/** What a plugin takes over from the folder of a dropped layer. */
const PLUGIN_PARTS = ["skills", "commands", "agents", "CLAUDE.md"];

function mustDrop(layer: Layer, hooks: Hooks): boolean {
  if (!layer.isLoaded) return false;
  if (layer.loosens.length > 0) return true;
  // While hooks are on, the only way to keep a project's off is to leave its file out.
  return hooks.on && layer.source !== "user" && bringsHooks(layer);
}

/** Claude drops a folder's skills along with its settings. They come back as a plugin named after the layer. */
function becomesPlugin(layer: Layer, hooks: Hooks): boolean {
  return mustDrop(layer, hooks) && layer.source !== "local";
}

function hasSkill({ file }: Layer, name: string): boolean {
  const folder = dirname(file);
  const paths = [join(folder, `skills/${name}`), join(folder, `commands/${name}.md`)];
  return paths.some((path) => lstat(path) !== undefined);
}

/** The names under which this launch has the request's skills. */
export function skillNames(request: TurnRequest): string[] {
  const { access, skills } = request;
  if (access.mode !== "workspace" || skills.length === 0) return skills;
  const layers = readLayers(request);
  const hooks = decideHooks(layers, access.userHooks);
  const plugins = layers.filter((layer) => becomesPlugin(layer, hooks));
  return skills.map((name) => {
    const plugin = plugins.find((layer) => hasSkill(layer, name));
    return plugin ? `${plugin.source}:${name}` : name;
  });
}

/** The layers that Claude does not read. It leaves out all the files of a source or none. */
export function listLeftOut(layers: Layer[], hooks: Hooks): Layer[] {
  const sources = new Set(layers.filter((layer) => mustDrop(layer, hooks)).map(({ source }) => source));
  return layers.filter(({ source, isLoaded }) => sources.has(source) || !isLoaded);
}

/** Claude obeys more keys in our settings than in a project's, so of a project's only the known ones are taken over. */
function isCarried(key: string, { source }: Layer, hooks: Hooks): boolean {
  if (["env", "sandbox"].includes(key)) return false;
  if (source === "user") return true;
  // A plugin can bring hooks, so plugins stay enabled only while all hooks are off.
  if (key === "enabledPlugins") return !hooks.on;
  return OF_PROJECT.has(key) || isRestriction(key) || isHelper(key);
}

/** As Claude merges its files: lists add up, a restriction stays, and of any other value the stronger one counts. */
function merge(weaker: JsonObject, stronger: JsonObject): JsonObject {
  const merged = { ...weaker };
  for (const [key, value] of Object.entries(stronger)) {
    const earlier = merged[key];
    if (Array.isArray(earlier) && Array.isArray(value)) merged[key] = [...new Set([...earlier, ...value])];
    else if (isObject(earlier) && isObject(value)) merged[key] = merge(earlier, value);
    else if (!isRestriction(key) || !earlier) merged[key] = value;
  }
  return merged;
}

/** What the layers that are left out have, as it would be after the stronger ones. Our settings beat them all. */
function carriedSettings(layers: Layer[], leftOut: Layer[], hooks: Hooks): JsonObject {
  let carried: JsonObject = {};
  for (const layer of layers) {
    const entries = Object.entries(layer.settings).filter(([key]) =>
      isCarried(key, layer, hooks) && (leftOut.includes(layer) || key in carried)
    );
    carried = merge(carried, Object.fromEntries(entries));
  }
  const ofUser = Object.entries(asObject(carried.permissions)).filter(([key]) => !isKnownKey(`permissions.${key}`));
  return { ...carried, permissions: Object.fromEntries(ofUser) };
}

/** The keys of a layer that is left out which are unknown, and which are therefore not taken over. */
export function listDroppedUnknown({ settings, source }: Layer): string[] {
  const unknown = keysInUse(settings).filter((key) => !isKnownKey(key));
  return source === "user" ? unknown.filter((key) => key.startsWith("sandbox.")) : unknown;
}

/** Settings that hold variables go into a file, since a value may be a secret and arguments are public. */
export function settingsArgument(settings: JsonObject, scratch: string): LaunchPart {
  const text = JSON.stringify(settings);
  if (settings.env === undefined) return { args: ["--settings", text] };
  const file = join(scratch, `claude-settings-${shortHash(text)}.json`);
  return { args: ["--settings", file], files: { [file]: text } };
}

/** A plugin for each of these layers: a folder in `scratch`, with links to what lies beside the layer's file. */
function pluginsLaunch(layers: Layer[], { scratch, workspace }: TurnRequest): LaunchPart {
  const args: string[] = [];
  const folders: string[] = [];
  const links: Record<string, string> = {};
  for (const { source, file } of layers) {
    const plugin = join(scratch, source);
    folders.push(plugin);
    args.push("--plugin-dir", plugin);
    // An added folder brings its CLAUDE.md.
    args.push("--add-dir", source === "project" ? workspace : plugin);
    for (const part of PLUGIN_PARTS) {
      const target = join(dirname(file), part);
      if (lstat(target)) links[join(plugin, part)] = target;
    }
  }
  return { args, folders, links };
}

function looseningNotices(layers: Layer[]): string[] {
  return layers
    .filter(({ loosens }) => loosens.length > 0)
    .map(({ file, loosens }) => `left out of ${file}, since it would loosen the sandbox: ${loosens.join(", ")}`);
}

/** Gives Claude `ours` on top of the layers that are safe, and the other keys of those that are not. */
export function settingsLaunch(layers: Layer[], hooks: Hooks, request: TurnRequest, ours: JsonObject): LaunchPart {
  const leftOut = listLeftOut(layers, hooks);
  if (leftOut.length === 0) return settingsArgument(ours, request.scratch);

  const sources = new Set(layers.filter((layer) => !leftOut.includes(layer)).map(({ source }) => source));
  const plugins = pluginsLaunch(layers.filter((layer) => becomesPlugin(layer, hooks)), request);
  const carried = carriedSettings(layers, leftOut, hooks);
  const settings = merge(carried, ours);
  const projectCommands = !keepsProjectInside(request.access);
  const file = join(request.scratch, "claude-settings.json");
  return {
    args: [`--setting-sources=${[...sources].join(",")}`, ...plugins.args, "--settings", file],
    env: { ...variablesForClaude(leftOut, { projectCommands }), CLAUDE_CODE_ADDITIONAL_DIRECTORIES_CLAUDE_MD: "1" },
    files: { [file]: JSON.stringify(settings) },
    folders: plugins.folders,
    links: plugins.links,
    notices: looseningNotices(layers),
  };
}
