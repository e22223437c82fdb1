// Finding the agents and servers for each program.
import { commandOf } from "../config/known_providers.ts";
import { availableProviders, defaultProvider, locate, namedProvider, notInstalled } from "../config/select_provider.ts";
import { type Config, CONFIG_FILE, loadConfig, type ProviderConfig } from "../config/config.ts";
import { type McpEntry, resolveMcpServer } from "../config/mcp.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import { suggest } from "../input/suggest.ts";
import { loadGraph } from "../program/graph.ts";
import type { Program } from "../program/program.ts";
import type { Agent } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import type { Store } from "../store/layout.ts";
import type { Job } from "./job.ts";
import { resolveTasks, type Wishes } from "./options.ts";

/** What a program names in the config. */
function lookUpNames(
  program: Program,
  config: Config,
  diagnostics: Diagnostics,
  provider?: string,
): { provider?: ProviderConfig; reviewer?: ProviderConfig; mcp: McpEntry[] } {
  const named = (key: "provider" | "review"): ProviderConfig | undefined =>
    program[key] === undefined ? undefined : namedProvider(config, program[key], program.placeOf(key), diagnostics);
  const mcp = program.mcp.flatMap((name, n) => {
    const entry = config.mcpServers.get(name);
    const fix = suggest(name, [...config.mcpServers.keys()], `Add it under "mcp_servers" in ${CONFIG_FILE}.`);
    if (!entry && config.valid) diagnostics.add(program.placeOf("mcp", n), `unknown MCP server "${name}"`, fix);
    return entry ?? [];
  });
  return {
    provider: provider === undefined ? named("provider") : namedProvider(config, provider, undefined, diagnostics),
    reviewer: named("review"),
    mcp,
  };
}

type Staff = Pick<Job, "agent" | "guessed" | "reviewer" | "mcp">;

function findStaff(
  program: Program,
  config: Config,
  { workspace }: Store,
  wishes: Wishes,
  diagnostics: Diagnostics,
): Staff | undefined {
  const hire = (provider: ProviderConfig, model?: string, effort?: string): Agent => {
    const executable = locate(provider, workspace);
    if (!executable && !wishes.validating) {
      const { message, fix, ...place } = notInstalled(provider);
      diagnostics[wishes.dryRun ? "notice" : "add"](place, message, fix);
    }
    return {
      config: provider,
      executable: executable ?? commandOf(provider),
      model: model ?? provider.default_model,
      effort: effort ?? provider.effort,
    };
  };
  const names = lookUpNames(program, config, diagnostics, wishes.provider);
  const unnamed = (wishes.provider ?? program.provider) === undefined;
  // Which built-in provider is installed makes no difference to whether a program is valid.
  const anyBuiltIn = wishes.validating && config.providers.length === 0 ? availableProviders(config)[0] : undefined;
  const provider = unnamed ? anyBuiltIn ?? defaultProvider(config, workspace, diagnostics) : names.provider;
  const mcp = names.mcp.map((entry) => resolveMcpServer(entry, diagnostics, wishes.validating ? "notice" : "add"));
  const reviewer = names.reviewer && hire(names.reviewer);
  if (!provider) return undefined;
  const agent = hire(provider, wishes.model ?? program.model, program.effort);
  if (program.skills.length > 0 && !providerOf(agent).skillCall) {
    const fix = "Use codex or claude, or ask for the skill in the task's own words.";
    diagnostics.add(program.placeOf("skills"), `provider "${provider.name}" has no way to call up a skill`, fix);
  }
  return { agent, guessed: unnamed && config.providers.length === 0, reviewer, mcp };
}

/** The jobs for the programs and what they need, dependencies first. Throws all the problems together. */
export async function resolveJobs(store: Store, wishes: Wishes, diagnostics: Diagnostics): Promise<Job[]> {
  const steps = loadGraph(store.workspace, wishes.files, diagnostics);
  const config = loadConfig(store.workspace, diagnostics);
  const staff = steps.map(({ program }) => findStaff(program, config, store, wishes, diagnostics));
  const secrets = staff.flatMap((one) => one?.mcp.flatMap((server) => server.secrets) ?? []);
  const tasks = await resolveTasks({ store, config, steps, secrets }, wishes, diagnostics);
  const trace = wishes.trace ?? (config.trace ? "events" : "off");
  return tasks.map((task, n) => ({ ...task, ...staff[n]!, trace, ignoreHistory: Boolean(wishes.ignoreHistory) }));
}
