// Which hooks can stay on in Claude's sandbox. They run outside it, and a project's can arrive with a clone.
import { dirname, join } from "node:path";
import { listFolder, readText, stat } from "../../../system/files.ts";
import { asObject } from "../../../system/json.ts";
import type { Layer } from "./layers.ts";

/** `off` has a line for the preview about each set of hooks that does not run. */
export type Hooks = { on: boolean; off: string[] };

/** The folders beside a settings file whose files can have hooks. */
const EXTENSION_FOLDERS = ["skills", "commands", "agents"];
const SEARCH_DEPTH = 4;
const HOOKS_KEY = /^\s*["']?hooks["']?\s*:/m;

export function declaresHooks({ settings }: Layer): boolean {
  return Object.keys(asObject(settings.hooks)).length > 0;
}

/** A plugin can bring hooks of its own. */
export function bringsHooks(layer: Layer): boolean {
  const enablesPlugin = Object.values(asObject(layer.settings.enabledPlugins)).some(Boolean);
  return declaresHooks(layer) || enablesPlugin;
}

/** A skill, command or agent at or below `path` that has hooks in its frontmatter, or a plugin's hooks file. */
function findFileWithHooks(path: string, depth: number): string | undefined {
  if (path.endsWith("hooks.json")) return path;
  if (path.endsWith(".md") && stat(path)?.isFile) {
    const text = readText(path, "follow") ?? "";
    return HOOKS_KEY.test(text) ? path : undefined;
  }
  if (depth === 0) return undefined;
  for (const { name } of listFolder(path)) {
    const found = findFileWithHooks(join(path, name), depth - 1);
    if (found) return found;
  }
  return undefined;
}

export function findExtensionWithHooks(claudeFolder: string): string | undefined {
  return EXTENSION_FOLDERS
    .map((name) => findFileWithHooks(join(claudeFolder, name), SEARCH_DEPTH))
    .find((path) => path !== undefined);
}

/** `userHooks` says whether the mode lets the hooks in the user's home folder run. */
export function decideHooks(layers: Layer[], userHooks: boolean): Hooks {
  const user = layers.find(({ source }) => source === "user")!;
  // Where the workspace is the home folder, the project's file is the user's own.
  const project = layers.filter(({ source, file }) => source !== "user" && file !== user.file);
  const projectOff = project.filter(declaresHooks).map(({ file }) => `the project's hooks in ${file}`);
  if (!declaresHooks(user)) return { on: false, off: projectOff };

  const userOff = `your hooks in ${user.file}`;
  if (!userHooks) return { on: false, off: [userOff, ...projectOff] };
  // A settings file can be left out, but nothing turns off only the hooks of a skill.
  const extension = findExtensionWithHooks(dirname(project[0]!.file));
  if (!extension) return { on: true, off: projectOff };
  return { on: false, off: [`${userOff} (Claude cannot run them without those in ${extension})`, ...projectOff] };
}
