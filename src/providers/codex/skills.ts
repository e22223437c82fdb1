// Finding out whether Codex will load a skill. It says nothing when it does not.
import { join } from "node:path";
import { listFolder, readText } from "../../system/files.ts";
import { asList, asObject, asText, parseJson } from "../../system/json.ts";
import { homeFolder } from "../../system/paths.ts";
import { missingSkill } from "../errors.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { combineChecks, notReady, READY } from "../readiness.ts";
import { codexHome } from "./settings/layers.ts";

const SKILL_FOLDERS = ".agents/skills and .codex/skills in the workspace, ~/.agents/skills and $CODEX_HOME/skills";

/** The heading must be a line of its own: the instructions of most models also quote it in a sentence. */
const SKILL_LIST = /^### Available skills\n((?:- .*\n?)+)/m;

/** Codex cuts a long list short without a word. One with fewer entries than this is whole. */
const LONG_LIST = 60;

/**
 * The skills that the output of `codex debug prompt-input` offers to the model. That is a debug format, so there is
 * no answer if it does not look as expected.
 */
export function parseSkillList(output: string): string[] | undefined {
  const texts = asList(parseJson(output))
    .flatMap((message) => asList(asObject(message).content))
    .map((part) => asText(asObject(part).text));
  // The user's AGENTS.md is among the texts too, and may have a list under the same heading.
  const instructions = texts.filter((text) => text.includes("<skills_instructions>"));
  if (instructions.length !== 1) return undefined;
  const list = SKILL_LIST.exec(instructions[0]!)?.[1];
  if (list === undefined) return undefined;
  const lines = list.trimEnd().split("\n");
  const names = lines.map((line) => /^- (.+?): /.exec(line)?.[1]);
  return names.every((name) => name !== undefined) ? names : undefined;
}

/** The folder of each skill that is installed for this workspace. */
function installedSkills({ workspace, agent }: TurnRequest): string[] {
  const roots = [
    join(workspace, ".agents"),
    join(workspace, ".codex"),
    join(homeFolder(), ".agents"),
    codexHome(agent),
  ];
  return roots
    .map((root) => join(root, "skills"))
    .flatMap((folder) => listFolder(folder).map(({ name }) => join(folder, name)));
}

function isOnlyCalledByName(skillFolder: string): boolean {
  const settings = readText(join(skillFolder, "agents/openai.yaml"), "follow") ?? "";
  return /allow_implicit_invocation:\s*false/.test(settings);
}

function findSkillName(skillFolder: string): string | undefined {
  const text = readText(join(skillFolder, "SKILL.md"), "follow") ?? "";
  return /^name:\s*["']?([^\s"']+)/m.exec(text)?.[1];
}

/** A skill that may only be called by name is not offered to the model, and so is in no list. */
function isUnlisted(name: string, request: TurnRequest): boolean {
  return installedSkills(request).some((folder) => isOnlyCalledByName(folder) && findSkillName(folder) === name);
}

function checkSkill(name: string, listed: string[], request: TurnRequest): Readiness {
  const count = listed.filter((other) => other === name).length;
  if (count > 1) {
    const message = `${count} skills are named "${name}", so Codex loads none of them`;
    return notReady({ cause: "skill", message, fix: `Keep one. Skills are looked for in ${SKILL_FOLDERS}.` });
  }
  const isMissing = count === 0 && listed.length < LONG_LIST && !isUnlisted(name, request);
  return isMissing ? notReady(missingSkill(name, SKILL_FOLDERS)) : READY;
}

/** Fails on the first of the request's skills that is certain not to load, given the `listed` ones. */
export function checkListedSkills(request: TurnRequest, listed: string[]): Readiness {
  return combineChecks(request.skills.map((name) => checkSkill(name, listed, request)));
}
