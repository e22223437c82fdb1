// Which of the user's own rules and hooks can stay on in Codex's sandbox. Codex turns each kind on or off as a whole.
import { join } from "node:path";
import { listFolder, lstat, readText } from "../../system/files.ts";
import { asList } from "../../system/json.ts";
import type { Agent } from "../provider.ts";
import { codexHome, projectFolders, readConfig } from "./settings.ts";

/** `off` has a line for the preview about each of the user's guards that does not hold. */
export type Guards = { rules: boolean; hooks: boolean; off: string[] };

const COMMENT_OR_STRING = /#[^\n]*|"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g;

/** A call with only literal arguments, after its strings have been reduced to `S` and, if they restrict, to `NO`. */
const RESTRICTING_RULE = /\bprefix_rule\((?=[^()]*\bdecision\s*=\s*NO\s*[,)])[^()]*\)/g;

/**
 * Rules are a program, and one that allows a command runs it outside the sandbox. So a file counts as only
 * restricting if nothing is left of it once its plain forbidding rules are taken out.
 */
export function onlyRestricts(rules: string): boolean {
  const reduce = (token: string): string => {
    if (token.startsWith("#")) return "";
    return /^["'](forbidden|prompt)["']$/.test(token) ? "NO" : "S";
  };
  return rules.replace(COMMENT_OR_STRING, reduce).replace(RESTRICTING_RULE, "").trim() === "";
}

function judgeRules(folders: string[]): { on: boolean; off: string[] } {
  const files = folders.map((folder) => join(folder, "rules"))
    .flatMap((folder) => listFolder(folder).map(({ name }) => join(folder, name)))
    .filter((path) => path.endsWith(".rules"))
    .map((path) => ({ path, text: readText(path, "follow") ?? "" }));
  const forbidding = files.filter(({ text }) => /["'](forbidden|prompt)["']/.test(text));
  const allowing = files.find(({ text }) => !onlyRestricts(text));
  if (!allowing) return { on: forbidding.length > 0, off: [] };
  const why = `${allowing.path} may allow commands, and Codex runs those outside the sandbox`;
  return { on: false, off: forbidding.map(({ path }) => `the forbidding rules in ${path} (${why})`) };
}

function hasHooks(folder: string): boolean {
  // The `hooks` table also holds the record of which hooks the user has trusted, which is no list.
  const declared = Object.values(readConfig(folder).hooks ?? {}).some(Array.isArray);
  return declared || lstat(join(folder, "hooks.json")) !== undefined;
}

/** `userHooks` says whether the mode lets the hooks in the user's home folder run. */
export function findGuards(agent: Agent, workspace: string, userHooks: boolean): Guards {
  const home = codexHome(agent);
  const project = projectFolders(agent, workspace);
  const rules = judgeRules([home, ...project]);

  const ofUser = hasHooks(home);
  const ofProject = project.filter(hasHooks);
  const projectMayAddHooks = ofProject.length > 0 || project.some((folder) => readConfig(folder).plugins !== undefined);
  const hooks = ofUser && userHooks && !projectMayAddHooks;
  const why = userHooks ? " (Codex cannot run them without the project's)" : "";
  const notifies = asList(readConfig(home).notify).length > 0;
  return {
    rules: rules.on,
    hooks,
    off: [
      ...rules.off,
      ...(ofUser && !hooks ? [`your hooks in ${home}${why}`] : []),
      ...ofProject.map((folder) => `the project's hooks in ${folder}`),
      ...(notifies ? ["your notify command"] : []),
    ],
  };
}
