// What Claude keeps for a project under its path, and so would not find in a copy: its memory and its local servers.
import { join } from "node:path";
import { readText } from "../../../system/files.ts";
import { mainTreeOf } from "../../../system/git/repository.ts";
import { host } from "../../../system/host.ts";
import { asObject, asTexts, type JsonObject, parseJson } from "../../../system/json.ts";
import { homeFolder, relativeTo } from "../../../system/paths.ts";
import type { Agent, LaunchPart, TurnRequest } from "../../provider.ts";
import { claudeHome, type Layer } from "./layers.ts";

/** Claude shortens a longer name by a hash of its own. */
const LONGEST_FOLDER_NAME = 200;

function readProjectState({ config }: Agent, project: string): JsonObject {
  const folder = config.env?.CLAUDE_CONFIG_DIR || host().env.get("CLAUDE_CONFIG_DIR") || homeFolder();
  const projects = asObject(asObject(parseJson(readText(join(folder, ".claude.json"), "follow"))).projects);
  return asObject(projects[mainTreeOf(project).replaceAll("\\", "/")]);
}

export function lacksInCopy(agent: Agent, project: string): string[] {
  const isApproved = readProjectState(agent, project).hasClaudeMdExternalIncludesApproved === true;
  return isApproved ? ["your approval of CLAUDE.md's imports from outside the project"] : [];
}

/** `settings` and `deny` go into the launch's own settings. Only full access has memory or the user's servers at all. */
export type FromOrigin = LaunchPart & { settings: JsonObject; deny: string[] };

export function fromOrigin({ agent, origin, git, workspace, scratch }: TurnRequest, layers: Layer[]): FromOrigin {
  if (!origin || !git || agent.config.bare) return { args: [], settings: {}, deny: [] };
  const project = join(origin, relativeTo(git.root, workspace));
  const state = readProjectState(agent, project);
  const disabled = asTexts(state.disabledMcpServers);
  const servers = Object.entries(asObject(state.mcpServers)).filter(([name]) => !disabled.includes(name));
  // A server's entry may hold a secret, which must stay out of the arguments.
  const file = join(scratch, "claude-servers.json");

  const name = mainTreeOf(project).replace(/[^A-Za-z0-9]/g, "-");
  const hasOwnMemory = layers.some(({ settings }) => settings.autoMemoryDirectory !== undefined);
  const memory = hasOwnMemory || name.length > LONGEST_FOLDER_NAME
    ? undefined
    : join(claudeHome(agent), "projects", name, "memory");
  const unwanted = asTexts(state.disabledMcpjsonServers);
  return {
    args: servers.length > 0 ? ["--mcp-config", file] : [],
    files: servers.length > 0 ? { [file]: JSON.stringify({ mcpServers: Object.fromEntries(servers) }) } : {},
    settings: { autoMemoryDirectory: memory, disabledMcpjsonServers: unwanted.length > 0 ? unwanted : undefined },
    deny: disabled.map((server) => `mcp__${server}`),
  };
}
