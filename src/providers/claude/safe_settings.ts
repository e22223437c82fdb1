// Leaving out the settings files that would loosen the sandbox, without losing what else comes with them.
import { dirname, join } from "node:path";
import { lstat } from "../../system/files.ts";
import { asObject, type JsonObject } from "../../system/json.ts";
import type { Launch, TurnRequest } from "../provider.ts";
import { bringsHooks, type Hooks, judgeHooks } from "./hooks.ts";
import { type Layer, readLayers } from "./read_settings.ts";

export type ModeLaunch = Omit<Launch, "command">;

/** While hooks are on, the only way to keep a project's off is to leave its file out. */
function layersToDrop(layers: Layer[], hooks: Hooks): Layer[] {
  return layers.filter((layer) =>
    layer.loosens.length > 0 || hooks.on && layer.source !== "user" && bringsHooks(layer)
  );
}

/** Claude drops a folder's skills along with its settings. They come back as a plugin named after the layer. */
const asPlugins = (dropped: Layer[]): Layer[] => dropped.filter(({ source }) => source !== "local");

/** The names under which this launch has the request's skills. */
export function skillNames(request: TurnRequest): string[] {
  if (request.access.mode !== "workspace" || request.skills.length === 0) return request.skills;
  const layers = readLayers(request.agent, request.workspace);
  const plugins = asPlugins(layersToDrop(layers, judgeHooks(layers, request.access.userHooks)));
  return request.skills.map((name) => {
    const home = plugins.find(({ file }) =>
      [`skills/${name}`, `commands/${name}.md`].some((part) => lstat(join(dirname(file), part)))
    );
    return home ? `${home.source}:${name}` : name;
  });
}

/** What our settings take over from a layer. Hooks add up across files, so they are taken only if theirs is left out. */
function carriedKeys({ source, settings }: Layer, isDropped: boolean, hooks: Hooks): JsonObject {
  if (source === "user" && isDropped) return settings;
  const { hooks: _hooks, enabledPlugins, ...rest } = settings;
  return hooks.on ? rest : { ...rest, ...(enabledPlugins ? { enabledPlugins } : {}) };
}

/** The arguments that give Claude `ours` on top of the layers that are safe, and the other keys of those that are not. */
export function settingsLaunch(
  layers: Layer[],
  hooks: Hooks,
  { scratch, workspace }: TurnRequest,
  ours: JsonObject,
): ModeLaunch {
  const dropped = layersToDrop(layers, hooks);
  if (dropped.length === 0) return { args: ["--settings", JSON.stringify(ours)] };
  const merged = (part: (layer: Layer) => unknown): JsonObject => Object.assign({}, ...layers.map(part));
  const { env: _, ...carried } = { ...merged((layer) => carriedKeys(layer, dropped.includes(layer), hooks)), ...ours };
  const env = Object.entries(merged(({ settings }) => asObject(settings.env))).map((
    [name, value],
  ) => [name, String(value)]);
  const file = join(scratch, "claude-settings.json");
  const plugins = asPlugins(dropped).map(({ source, file }) => ({
    source,
    from: dirname(file),
    to: join(scratch, source),
  }));
  return {
    args: [
      `--setting-sources=${layers.filter((layer) => !dropped.includes(layer)).map(({ source }) => source).join(",")}`,
      // An added folder brings its CLAUDE.md.
      ...plugins.flatMap(({ source, to }) => ["--plugin-dir", to, "--add-dir", source === "project" ? workspace : to]),
      ...["--settings", file],
    ],
    env: { ...Object.fromEntries(env), CLAUDE_CODE_ADDITIONAL_DIRECTORIES_CLAUDE_MD: "1" },
    files: { [file]: JSON.stringify(carried) },
    folders: plugins.map(({ to }) => to),
    links: Object.fromEntries(
      plugins.flatMap(({ from, to }) =>
        ["skills", "commands", "agents", "CLAUDE.md"].filter((part) => lstat(join(from, part))).map((
          part,
        ) => [join(to, part), join(from, part)])
      ),
    ),
    notices: dropped.filter(({ loosens }) => loosens.length > 0).map(({ file, loosens }) =>
      `left out of ${file}, since it would loosen the sandbox: ${loosens.join(", ")}`
    ),
  };
}
