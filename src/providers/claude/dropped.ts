// Leaving out the settings files that would loosen the sandbox, without losing what else comes with them.
import { dirname, join } from "node:path";
import { lstat } from "../../system/files.ts";
import { asObject, type JsonObject } from "../../system/json.ts";
import type { Launch, Request } from "../provider.ts";
import { type Layer, readLayers } from "./layers.ts";

export type ModeLaunch = Omit<Launch, "command">;

const isLoose = ({ loosens }: Layer): boolean => loosens.length > 0;

/** Claude drops a folder's skills along with its settings. They come back as a plugin named after the layer. */
const asPlugins = (layers: Layer[]): Layer[] => layers.filter((layer) => isLoose(layer) && layer.source !== "local");

/** The names under which this launch has the request's skills. */
export function skillNames(request: Request): string[] {
  if (request.access.mode !== "workspace" || request.skills.length === 0) return request.skills;
  const plugins = asPlugins(readLayers(request));
  return request.skills.map((name) => {
    const home = plugins.find(({ file }) =>
      [`skills/${name}`, `commands/${name}.md`].some((part) => lstat(join(dirname(file), part)))
    );
    return home ? `${home.source}:${name}` : name;
  });
}

/** The arguments that give Claude `ours` on top of the layers that are safe, and the other keys of those that are not. */
export function settingsLaunch(layers: Layer[], { scratch, workspace }: Request, ours: JsonObject): ModeLaunch {
  if (!layers.some(isLoose)) return { args: ["--settings", JSON.stringify(ours)] };
  const merged = (part: (layer: Layer) => unknown): JsonObject => Object.assign({}, ...layers.map(part));
  const { env: _, ...carried } = { ...merged(({ settings }) => settings), ...ours };
  const env = Object.entries(merged(({ settings }) => asObject(settings.env))).map((
    [name, value],
  ) => [name, String(value)]);
  const file = join(scratch, "claude-settings.json");
  const plugins = asPlugins(layers).map(({ source, file }) => ({
    source,
    from: dirname(file),
    to: join(scratch, source),
  }));
  return {
    args: [
      `--setting-sources=${layers.filter((layer) => !isLoose(layer)).map(({ source }) => source).join(",")}`,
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
    notices: layers.filter(isLoose).map(({ file, loosens }) =>
      `left out of ${file}, since it would loosen the sandbox: ${loosens.join(", ")}`
    ),
  };
}
