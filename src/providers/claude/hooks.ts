// Which hooks can stay on in Claude's sandbox. They run outside it, and a project's can arrive with a clone.
import { dirname, join } from "node:path";
import { listFolder, readText, stat } from "../../system/files.ts";
import { asObject } from "../../system/json.ts";
import type { Layer } from "./read_settings.ts";

/** `off` has a line for the preview about each set of hooks that does not run. */
export type Hooks = { on: boolean; off: string[] };

const declaresHooks = ({ settings }: Layer): boolean => Object.keys(asObject(settings.hooks)).length > 0;

/** A plugin can bring hooks of its own. */
export const bringsHooks = (layer: Layer): boolean =>
  declaresHooks(layer) || Object.values(asObject(layer.settings.enabledPlugins)).some(Boolean);

/** A skill, command or agent below `path` that has hooks in its frontmatter, or a plugin's hooks file. */
function findHookedFile(path: string, depth: number): string | undefined {
  if (path.endsWith("hooks.json")) return path;
  if (path.endsWith(".md") && stat(path)?.isFile) {
    return /^\s*["']?hooks["']?\s*:/m.test(readText(path, "follow") ?? "") ? path : undefined;
  }
  if (depth === 0) return undefined;
  return listFolder(path).values().map(({ name }) => findHookedFile(join(path, name), depth - 1)).find(Boolean);
}

/** `userHooks` says whether the mode lets the hooks in the user's home folder run. */
export function judgeHooks(layers: Layer[], userHooks: boolean): Hooks {
  const user = layers.find(({ source }) => source === "user")!;
  const project = layers.filter(({ source, file }) => source !== "user" && file !== user.file);
  const projectOff = project.filter(declaresHooks).map(({ file }) => `the project's hooks in ${file}`);
  if (!declaresHooks(user)) return { on: false, off: projectOff };

  const yours = `your hooks in ${user.file}`;
  if (!userHooks) return { on: false, off: [yours, ...projectOff] };
  // A settings file can be left out, but nothing turns off only the hooks of a skill.
  const folders = ["skills", "commands", "agents"].map((name) => join(dirname(project[0]!.file), name));
  const hooked = folders.map((folder) => findHookedFile(folder, 4)).find(Boolean);
  if (!hooked) return { on: true, off: projectOff };
  return { on: false, off: [`${yours} (Claude cannot run them without those in ${hooked})`, ...projectOff] };
}
