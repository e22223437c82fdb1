// Finding out whether Codex will load a skill. It says nothing when it does not.
import { join } from "node:path";
import type { ProviderError } from "../../core/provider_error.ts";
import { listFolder, readText } from "../../system/files.ts";
import { asList, asObject, asText, parseJson } from "../../system/json.ts";
import { homeFolder } from "../../system/paths.ts";
import { missingSkill } from "../errors.ts";
import type { TurnRequest } from "../provider.ts";
import { codexHome } from "./settings.ts";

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
  const lists = texts.filter((text) => text.includes("<skills_instructions>")).map((text) =>
    SKILL_LIST.exec(text)?.[1]
  );
  const [list] = lists;
  if (list === undefined || lists.length > 1) return undefined;
  const names = list.trimEnd().split("\n").map((line) => /^- (.+?): /.exec(line)?.[1]);
  return names.every((name) => name !== undefined) ? names : undefined;
}

/** A skill that may only be called by name is not offered to the model, and so is in no list. */
function isUnlisted(name: string, { workspace, agent }: TurnRequest): boolean {
  const roots = [
    join(workspace, ".agents"),
    join(workspace, ".codex"),
    join(homeFolder(), ".agents"),
    codexHome(agent),
  ];
  return roots.map((root) => join(root, "skills")).some((skills) =>
    listFolder(skills).some((entry) => {
      const read = (file: string): string => readText(join(skills, entry.name, file), "follow") ?? "";
      return /allow_implicit_invocation:\s*false/.test(read("agents/openai.yaml")) &&
        read("SKILL.md").match(/^name:\s*["']?([^\s"']+)/m)?.[1] === name;
    })
  );
}

/** The first of the request's skills that is certain not to load, given the `listed` ones. */
export function findSkillError(request: TurnRequest, listed: string[]): ProviderError | undefined {
  for (const name of request.skills) {
    const count = listed.filter((other) => other === name).length;
    if (count > 1) {
      const message = `${count} skills are named "${name}", so Codex loads none of them`;
      return { cause: "skill", message, fix: `Keep one. Skills are looked for in ${SKILL_FOLDERS}.` };
    }
    const isMissing = count === 0 && listed.length < LONG_LIST && !isUnlisted(name, request);
    if (isMissing) return missingSkill(name, SKILL_FOLDERS);
  }
  return undefined;
}
