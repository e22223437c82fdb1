// Finding the agents and the MCP servers that a program names, or that the config gives it.
import { type Config, CONFIG_FILE, type ProviderConfig } from "../config/config.ts";
import { commandOf } from "../config/known_providers.ts";
import { type McpServer, resolveMcpServer } from "../config/mcp.ts";
import {
  availableProviders,
  defaultProvider,
  findProviderExecutable,
  namedProvider,
  notInstalled,
} from "../config/select_provider.ts";
import { Diagnostics } from "../input/diagnostics.ts";
import { suggest } from "../input/suggest.ts";
import type { Program } from "../program/program.ts";
import type { Agent } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { mayBeTracked } from "../system/git/tracked.ts";
import { neverAborted } from "../system/process/abort.ts";
import type { JobOptions } from "./options.ts";

export type JobAgents = {
  agent: Agent;
  isAgentGuessed: boolean;
  fallbacks: Agent[];
  reviewer?: Agent;
  mcp: McpServer[];
};

export type AgentSources = { projectRoot: string; config: Config; options: JobOptions };

function resolveAgent(
  provider: ProviderConfig,
  { projectRoot, options }: AgentSources,
  diagnostics: Diagnostics,
): Agent {
  const executable = findProviderExecutable(provider, projectRoot);
  if (!executable) {
    const { message, fix, ...place } = notInstalled(provider);
    if (options.purpose === "run") diagnostics.add(place, message, fix);
    if (options.purpose === "dry_run") diagnostics.notice(place, message, fix);
  }
  return {
    config: provider,
    executable: executable ?? commandOf(provider),
    model: provider.default_model,
    effort: provider.effort,
  };
}

function selectProvider(program: Program, sources: AgentSources, diagnostics: Diagnostics): ProviderConfig | undefined {
  const { projectRoot, config, options } = sources;
  if (options.provider !== undefined) return namedProvider(config, options.provider, undefined, diagnostics);
  if (program.provider !== undefined) {
    return namedProvider(config, program.provider, program.placeOf("provider"), diagnostics);
  }
  // Which of the built-in providers is installed makes no difference to whether a program is valid.
  if (options.purpose === "validate" && config.providers.length === 0) return availableProviders(config)[0];
  return defaultProvider(config, projectRoot, diagnostics);
}

function checkSkillSupport(program: Program, agent: Agent, diagnostics: Diagnostics): void {
  if (program.skills.length === 0 || providerOf(agent).skillCall) return;
  const fix = "Use codex or claude, or ask for the skill in the task's own words.";
  diagnostics.add(program.placeOf("skills"), `provider "${agent.config.name}" has no way to call up a skill`, fix);
}

function resolveAuthor(program: Program, sources: AgentSources, diagnostics: Diagnostics): Agent | undefined {
  const provider = selectProvider(program, sources, diagnostics);
  if (!provider) return undefined;
  const agent = resolveAgent(provider, sources, diagnostics);
  checkSkillSupport(program, agent, diagnostics);
  const { model, hasTakenOver } = sources.options;
  if (hasTakenOver) return { ...agent, model: model ?? agent.model };
  return { ...agent, model: model ?? program.model ?? agent.model, effort: program.effort ?? agent.effort };
}

/** Each keeps its own model and effort, since those of one provider mean nothing to another. */
function resolveFallbacks(
  program: Program,
  author: Agent | undefined,
  sources: AgentSources,
  diagnostics: Diagnostics,
): Agent[] {
  const fromFlags = sources.options.fallbacks;
  const agents = new Map<string, Agent>();
  for (const [index, name] of (fromFlags ?? program.fallback).entries()) {
    const place = fromFlags ? undefined : program.placeOf("fallback", index);
    const provider = namedProvider(sources.config, name, place, diagnostics);
    if (!provider) continue;
    if (name === author?.config.name) {
      // One list can serve several programs, or a program whose provider is chosen with -p.
      if (fromFlags) diagnostics.notice(place, `"${name}" runs ${program.id} already, so it is no fallback for it`);
      continue;
    }
    const agent = resolveAgent(provider, sources, diagnostics);
    checkSkillSupport(program, agent, diagnostics);
    agents.set(name, agent);
  }
  return [...agents.values()];
}

function resolveReviewer(program: Program, sources: AgentSources, diagnostics: Diagnostics): Agent | undefined {
  if (program.review === undefined) return undefined;
  const provider = namedProvider(sources.config, program.review, program.placeOf("review"), diagnostics);
  return provider && resolveAgent(provider, sources, diagnostics);
}

function resolveServers(program: Program, { config, options }: AgentSources, diagnostics: Diagnostics): McpServer[] {
  // A secret is given to a run, as a value is, so a program is valid without it.
  const ifUnset = options.purpose === "validate" ? "notice" : "error";
  return program.mcp.flatMap((name, index) => {
    const entry = config.mcpServers.get(name);
    if (entry) return [resolveMcpServer(entry, diagnostics, ifUnset)];
    // In a config that has errors, the server may be there and only misspelled.
    if (!config.valid) return [];
    const fix = suggest(name, [...config.mcpServers.keys()], `Add it under "mcp_servers" in ${CONFIG_FILE}.`);
    diagnostics.add(program.placeOf("mcp", index), `unknown MCP server "${name}"`, fix);
    return [];
  });
}

async function withOwnership(agent: Agent, projectRoot: string): Promise<Agent> {
  const files = providerOf(agent).localSettings?.(agent, projectRoot) ?? [];
  if (files.length === 0) return agent;
  const areTracked = await Promise.all(files.map((file) => mayBeTracked(file, neverAborted())));
  return { ...agent, ownsLocalSettings: !areTracked.includes(true) };
}

/** If no provider could be chosen, the diagnostics say why, and the first that the config has stands in for it. */
export async function resolveAgents(program: Program, sources: AgentSources, forUser: Diagnostics): Promise<JobAgents> {
  const { config, options, projectRoot } = sources;
  // These start no agent, so they answer even where none is installed or chosen.
  const diagnostics = options.purpose === "status" || options.purpose === "check" ? new Diagnostics() : forUser;
  const author = resolveAuthor(program, sources, diagnostics);
  const isNamed = (options.provider ?? program.provider) !== undefined;
  const agent = author ?? resolveAgent(availableProviders(config)[0]!, sources, new Diagnostics());
  const fallbacks = resolveFallbacks(program, author, sources, diagnostics);
  const reviewer = resolveReviewer(program, sources, diagnostics);
  return {
    agent: await withOwnership(agent, projectRoot),
    isAgentGuessed: !isNamed && config.providers.length === 0,
    fallbacks: await Promise.all(fallbacks.map((fallback) => withOwnership(fallback, projectRoot))),
    reviewer: reviewer && await withOwnership(reviewer, projectRoot),
    mcp: resolveServers(program, sources, diagnostics),
  };
}
