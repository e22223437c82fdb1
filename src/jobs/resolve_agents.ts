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
import { Diagnostics, type Place } from "../input/diagnostics.ts";
import { suggest } from "../input/suggest.ts";
import type { Rung } from "../program/ladder.ts";
import type { Program } from "../program/program.ts";
import type { Agent } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { mayBeTracked } from "../system/git/tracked.ts";
import { neverAborted } from "../system/process/abort.ts";
import type { Ladder } from "./job.ts";
import type { JobOptions } from "./options.ts";

export type JobAgents = {
  agent: Agent;
  ladder?: Ladder;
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
  // A program is valid on a machine that has no agent, too.
  if (options.purpose === "validate" && config.providers.length === 0) {
    return defaultProvider(config, projectRoot, new Diagnostics()) ?? availableProviders(config)[0];
  }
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

/** The program's `model` and `effort` are for its own provider, and mean nothing to another. */
export function resolveRung(
  program: Program,
  { provider: name, model, effort }: Rung,
  place: Place | undefined,
  sources: AgentSources,
  diagnostics: Diagnostics,
): Agent | undefined {
  const asWritten = { ...sources, options: { ...sources.options, provider: undefined } };
  const own = selectProvider(program, asWritten, name === undefined ? diagnostics : new Diagnostics());
  const provider = name === undefined ? own : namedProvider(sources.config, name, place, diagnostics);
  if (!provider) return undefined;
  const agent = resolveAgent(provider, sources, diagnostics);
  checkSkillSupport(program, agent, diagnostics);
  const inherited = provider.name === own?.name ? program : undefined;
  return {
    ...agent,
    model: model ?? inherited?.model ?? agent.model,
    effort: effort ?? inherited?.effort ?? agent.effort,
  };
}

/** `-p` and `-m` replace a ladder. */
export const usesLadder = ({ ladder }: Program, { provider, model }: JobOptions): boolean =>
  ladder.length > 0 && provider === undefined && model === undefined;

/** A follow-up goes on with its agent, even if rungs have been added or removed since. */
function findStart(rungs: Agent[], ended: JobOptions["rung"]): number {
  if (!ended) return 1;
  const isSame = ({ config, model }: Agent): boolean =>
    config.name === ended.provider && (model ?? null) === ended.model;
  const numbers = rungs.flatMap((agent, index) => isSame(agent) ? index + 1 : []);
  return numbers.length === 0 || numbers.includes(ended.number)
    ? Math.min(ended.number, rungs.length)
    : numbers.at(-1)!;
}

/** A plan has no checks to climb by, so it gets the strongest. */
async function resolveLadder(program: Program, sources: AgentSources, diagnostics: Diagnostics): Promise<Ladder> {
  const { options: { planning, rung }, projectRoot } = sources;
  const agents = program.ladder.flatMap((rung, index) =>
    resolveRung(program, rung, program.placeOf("ladder", index, "provider"), sources, diagnostics) ?? []
  );
  const rungs = await Promise.all(agents.map((agent) => withOwnership(agent, projectRoot)));
  return { rungs, start: planning ? rungs.length : findStart(rungs, rung) };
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

export async function withOwnership(agent: Agent, projectRoot: string): Promise<Agent> {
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
  const ladder = usesLadder(program, options) ? await resolveLadder(program, sources, diagnostics) : undefined;
  const author = ladder ? ladder.rungs[ladder.start - 1] : resolveAuthor(program, sources, diagnostics);
  const isNamed = (options.provider ?? program.ladder[0]?.provider ?? program.provider) !== undefined;
  const agent = author ?? resolveAgent(availableProviders(config)[0]!, sources, new Diagnostics());
  const fallbacks = resolveFallbacks(program, ladder ? undefined : author, sources, diagnostics);
  const reviewer = resolveReviewer(program, sources, diagnostics);
  return {
    agent: await withOwnership(agent, projectRoot),
    ladder: options.planning ? undefined : ladder,
    isAgentGuessed: !isNamed && config.providers.length === 0,
    fallbacks: await Promise.all(fallbacks.map((fallback) => withOwnership(fallback, projectRoot))),
    reviewer: reviewer && await withOwnership(reviewer, projectRoot),
    mcp: resolveServers(program, sources, diagnostics),
  };
}
