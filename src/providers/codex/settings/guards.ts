// Which of the user's own rules and hooks can stay on in Codex's sandbox. Codex turns each kind on or off as a whole.
import { join } from "node:path";
import { listFolder, lstat, readText } from "../../../system/files.ts";
import { asList } from "../../../system/json.ts";
import type { Agent, SettingsPlace } from "../../provider.ts";
import { codexHome, readConfig, readUserLayers, trustedFolders } from "./layers.ts";

/** `off` has a line for the preview about each of the user's guards that does not hold. */
export type Guards = { rules: boolean; hooks: boolean; off: string[] };

/** The decision about one kind of guard. */
type Decision = { on: boolean; off: string[] };

const COMMENT_OR_STRING = /#[^\n]*|"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g;

/** A call with only literal arguments and a decision that restricts, as `simplifyToken` leaves it. */
const RESTRICTING_RULE = /\bprefix_rule\((?=[^()]*\bdecision\s*=\s*NO\s*[,)])[^()]*\)/g;

/** Removes a comment. A string becomes `NO` if it is a decision that restricts, and `S` otherwise. */
function simplifyToken(token: string): string {
  if (token.startsWith("#")) return "";
  return /^["'](forbidden|prompt)["']$/.test(token) ? "NO" : "S";
}

/**
 * Rules are a program, and one that allows a command runs it outside the sandbox. So a file counts as only
 * restricting if nothing is left of it once its plain forbidding rules are taken out.
 */
export function onlyRestricts(rules: string): boolean {
  const simplified = rules.replace(COMMENT_OR_STRING, simplifyToken);
  const rest = simplified.replace(RESTRICTING_RULE, "");
  return rest.trim() === "";
}

function readRuleFiles(codexFolder: string): { path: string; text: string }[] {
  const folder = join(codexFolder, "rules");
  return listFolder(folder)
    .map(({ name }) => join(folder, name))
    .filter((path) => path.endsWith(".rules"))
    .map((path) => ({ path, text: readText(path, "follow") ?? "" }));
}

function decideRules(folders: string[]): Decision {
  const files = folders.flatMap(readRuleFiles);
  const forbidding = files.filter(({ text }) => /["'](forbidden|prompt)["']/.test(text));
  const allowing = files.find(({ text }) => !onlyRestricts(text));
  if (!allowing) return { on: forbidding.length > 0, off: [] };
  const reason = `${allowing.path} may allow commands, and Codex runs those outside the sandbox`;
  return { on: false, off: forbidding.map(({ path }) => `the forbidding rules in ${path} (${reason})`) };
}

export function hasHooks(folder: string, layers = [readConfig(folder)]): boolean {
  // The `hooks` table also holds the record of which hooks the user has trusted, which is not a list.
  const isInConfig = layers.some(({ hooks }) => Object.values(hooks ?? {}).some(Array.isArray));
  return isInConfig || lstat(join(folder, "hooks.json")) !== undefined;
}

function hasPlugins(folder: string): boolean {
  return readConfig(folder).plugins !== undefined;
}

function decideHooks(agent: Agent, project: string[], userHooks: boolean): Decision {
  const home = codexHome(agent);
  const projectOff = project.filter((folder) => hasHooks(folder)).map((folder) => `the project's hooks in ${folder}`);
  if (!hasHooks(home, readUserLayers(agent))) return { on: false, off: projectOff };

  const userOff = `your hooks in ${home}`;
  if (!userHooks) return { on: false, off: [userOff, ...projectOff] };
  const projectMayAddHooks = projectOff.length > 0 || project.some(hasPlugins);
  if (!projectMayAddHooks) return { on: true, off: [] };
  return { on: false, off: [`${userOff} (Codex cannot run them without the project's)`, ...projectOff] };
}

/** `userHooks` says whether the mode lets the hooks in the user's home folder run. */
export function findGuards(place: SettingsPlace, userHooks: boolean): Guards {
  const { agent } = place;
  const project = trustedFolders(place);
  const rules = decideRules([codexHome(agent), ...project]);
  const hooks = decideHooks(agent, project, userHooks);

  const off = [...rules.off, ...hooks.off];
  const hasNotifyCommand = readUserLayers(agent).some(({ notify }) => asList(notify).length > 0);
  if (hasNotifyCommand) off.push("your notify command");
  return { rules: rules.on, hooks: hooks.on, off };
}
