import type { ProviderError } from "../../core/provider_error.ts";
import { asList, asObject, asText, asTexts, type JsonObject } from "../../system/json.ts";
import { missingSkill, sandboxError } from "../errors.ts";
import type { TurnRequest } from "../provider.ts";

export const SKILL_FOLDERS =
  ".claude/skills in the workspace, ~/.claude/skills (unless bare is set) and Claude's plugins";

/** What an attempt relies on having. */
export type Expected = Pick<TurnRequest, "skills" | "mcp"> & { access: Pick<TurnRequest["access"], "mode"> };

/** Claude goes on without a skill, a server or its sandbox. Its `init` event is where that shows. */
export function checkStartup(init: JsonObject, { skills, mcp, access }: Expected): ProviderError | undefined {
  if (access.mode === "workspace" && init.sandbox_enabled === false) return sandboxError("Claude started without it");
  const known = [...asTexts(init.skills), ...asTexts(init.slash_commands).filter((name) => !BUILT_IN.test(name))];
  const skill = Array.isArray(init.skills) && skills.find((name) => !known.includes(name));
  if (skill) return missingSkill(skill, SKILL_FOLDERS);
  const status = new Map(asList(init.mcp_servers).map(asObject).map((server) => [server.name, asText(server.status)]));
  const server = mcp.find(({ name }) => !["connected", "pending"].includes(status.get(name) ?? ""));
  return server &&
    { cause: "mcp", message: `MCP server "${server.name}" did not start (${status.get(server.name) ?? "not loaded"})` };
}

/** Commands of Claude's own that are listed beside the user's, and are no skills. */
const BUILT_IN = /^(clear|compact|config|context|effort|mcp|model|rename|usage)$/;
