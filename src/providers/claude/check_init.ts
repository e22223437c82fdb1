// Claude goes on without a skill, a server or its sandbox. Its `init` event is where that shows.
import { asList, asObject, asText, asTexts, type JsonObject } from "../../system/json.ts";
import { missingSkill, sandboxError } from "../errors.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { combineChecks, notReady, READY } from "../readiness.ts";

export const SKILL_FOLDERS =
  ".claude/skills in the workspace, ~/.claude/skills (unless bare is set) and Claude's plugins";

/** Claude's own commands. They are listed beside the user's, and are not skills. */
const BUILT_IN_COMMAND = /^(clear|compact|config|context|effort|mcp|model|rename|usage)$/;

/** What a turn relies on having. */
export type Expected = Pick<TurnRequest, "skills" | "mcp"> & { access: Pick<TurnRequest["access"], "mode"> };

function checkSandbox(init: JsonObject, { access }: Expected): Readiness {
  const isMissing = access.mode === "workspace" && init.sandbox_enabled === false;
  return isMissing ? notReady(sandboxError("Claude started without it")) : READY;
}

function checkSkills(init: JsonObject, { skills }: Expected): Readiness {
  if (!Array.isArray(init.skills)) return READY;
  const userCommands = asTexts(init.slash_commands).filter((name) => !BUILT_IN_COMMAND.test(name));
  const known = [...asTexts(init.skills), ...userCommands];
  const missing = skills.find((name) => !known.includes(name));
  return missing ? notReady(missingSkill(missing, SKILL_FOLDERS)) : READY;
}

function checkServer(init: JsonObject, name: string): Readiness {
  const server = asList(init.mcp_servers).map(asObject).findLast((server) => server.name === name);
  const status = server ? asText(server.status) : "not loaded";
  if (status === "connected" || status === "pending") return READY;
  return notReady({ cause: "mcp", message: `MCP server "${name}" did not start (${status})` });
}

export function checkStartup(init: JsonObject, expected: Expected): Readiness {
  const servers = expected.mcp.map(({ name }) => checkServer(init, name));
  return combineChecks([checkSandbox(init, expected), checkSkills(init, expected), ...servers]);
}
