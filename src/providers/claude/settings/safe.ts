// Leaving out the settings files that would loosen the sandbox, without losing what else comes with them.
import { dirname, join } from "node:path";
import { lstat } from "../../../system/files.ts";
import { asObject, type JsonObject } from "../../../system/json.ts";
import type { LaunchPart, TurnRequest } from "../../provider.ts";
import { bringsHooks, decideHooks, type Hooks } from "./hooks.ts";
import { type Layer, readLayers } from "./layers.ts";

/** What a plugin takes over from the folder of a dropped layer. */
const PLUGIN_PARTS = ["skills", "commands", "agents", "CLAUDE.md"];

function mustDrop(layer: Layer, hooks: Hooks): boolean {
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
export function skillNames({ access, agent, skills, workspace }: TurnRequest): string[] {
  if (access.mode !== "workspace" || skills.length === 0) return skills;
  const layers = readLayers(agent, workspace);
  const hooks = decideHooks(layers, access.userHooks);
  const plugins = layers.filter((layer) => becomesPlugin(layer, hooks));
  return skills.map((name) => {
    const plugin = plugins.find((layer) => hasSkill(layer, name));
    return plugin ? `${plugin.source}:${name}` : name;
  });
}

/** What our settings take over from a layer. Hooks add up across files, so the user's come only if their file is out. */
function carriedSettings(layer: Layer, hooks: Hooks): JsonObject {
  if (layer.source === "user" && mustDrop(layer, hooks)) return layer.settings;
  const { hooks: _hooks, enabledPlugins, ...rest } = layer.settings;
  // A plugin can bring hooks, so plugins stay enabled only while all hooks are off.
  if (enabledPlugins && !hooks.on) return { ...rest, enabledPlugins };
  return rest;
}

/** The settings of all layers, with `ours` on top. Their `env` is left out, because it goes in the environment. */
function mergeSettings(layers: Layer[], hooks: Hooks, ours: JsonObject): JsonObject {
  const carried: JsonObject = {};
  for (const layer of layers) Object.assign(carried, carriedSettings(layer, hooks));
  const merged = { ...carried, ...ours };
  delete merged.env;
  return merged;
}

function mergeEnv(layers: Layer[]): Record<string, string> {
  const merged: JsonObject = {};
  for (const { settings } of layers) Object.assign(merged, asObject(settings.env));
  return Object.fromEntries(Object.entries(merged).map(([name, value]) => [name, String(value)]));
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
  const kept = layers.filter((layer) => !mustDrop(layer, hooks));
  if (kept.length === layers.length) return { args: ["--settings", JSON.stringify(ours)] };

  const sources = kept.map(({ source }) => source).join(",");
  const plugins = pluginsLaunch(layers.filter((layer) => becomesPlugin(layer, hooks)), request);
  const file = join(request.scratch, "claude-settings.json");
  return {
    args: [`--setting-sources=${sources}`, ...plugins.args, "--settings", file],
    env: { ...mergeEnv(layers), CLAUDE_CODE_ADDITIONAL_DIRECTORIES_CLAUDE_MD: "1" },
    files: { [file]: JSON.stringify(mergeSettings(layers, hooks, ours)) },
    folders: plugins.folders,
    links: plugins.links,
    notices: looseningNotices(layers),
  };
}
