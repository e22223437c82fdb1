// From what the user asked for to jobs, for apply, plan, status and validate alike. Everything that is wrong is
// collected, and nothing is written.
import { type Config, CONFIG_FILE, loadConfig } from "../config/config.ts";
import { Redactor } from "../core/redactor.ts";
import { type Diagnostic, Diagnostics } from "../input/diagnostics.ts";
import { loadGraph } from "../program/graph.ts";
import type { Program } from "../program/program.ts";
import { collectValues, missingFrom, reportMissing, resolveVariables, type Variable } from "../program/variables.ts";
import { stat } from "../system/files.ts";
import { expandPath, realPath } from "../system/paths.ts";
import { checkPrices } from "./check_prices.ts";
import type { Gate, Job, SandboxSettings } from "./job.ts";
import type { JobOptions } from "./options.ts";
import type { Project } from "./project.ts";
import { type JobAgents, resolveAgents } from "./resolve_agents.ts";
import { noteUnmatchedSources } from "./sources.ts";

const DEFAULT_IDLE_MS = 3_600_000;

export type Resolution =
  /** Each job comes after those that it needs. */
  | { type: "resolved"; jobs: Job[]; notices: Diagnostic[] }
  | { type: "refused"; errors: Diagnostic[]; notices: Diagnostic[] };

function resolveSandbox(
  project: Project,
  config: Config,
  options: JobOptions,
  diagnostics: Diagnostics,
): SandboxSettings {
  const fromConfig = config.allow_write ?? [];
  const allowWrite = [...fromConfig, ...options.allowWrite ?? []].map((folder) => {
    const path = realPath(expandPath(project.root, folder));
    if (!stat(path)?.isDirectory) {
      const place = fromConfig.includes(folder) ? { file: CONFIG_FILE } : undefined;
      diagnostics.add(place, `the folder to allow writes in, "${folder}", does not exist`, "Create it first.");
    }
    return path;
  });
  return {
    mode: options.sandbox ?? config.sandbox ?? "auto",
    allowNetwork: Boolean(options.allowNetwork || config.allow_network),
    allowWrite: [...new Set(allowWrite)],
  };
}

/** The variables of each program, in the programs' order. */
async function resolveValues(
  programs: Program[],
  options: JobOptions,
  diagnostics: Diagnostics,
): Promise<Variable[][]> {
  const values = await collectValues(options.variables, programs, diagnostics);
  const toRun = options.onlyLast ? programs.slice(-1) : programs;
  // Nobody should type a value for a session that cannot start.
  if (options.ask && diagnostics.errorCount === 0) {
    for (const program of toRun) {
      for (const declaration of missingFrom(program, values)) {
        values.set(declaration.name, { name: declaration.name, value: await options.ask(declaration) });
      }
    }
  }
  if (options.purpose !== "validate") {
    for (const program of toRun) reportMissing(program, values, diagnostics);
  }
  return shareSensitivity(programs.map((program) => resolveVariables(program, values, diagnostics)));
}

/** One value may go to several programs. If any of them calls it sensitive, it is. */
function shareSensitivity(lists: Variable[][]): Variable[][] {
  const sensitive = lists.flat().filter((variable) => variable.sensitive);
  const isSensitive = (variable: Variable): boolean =>
    sensitive.some(({ name, value }) => name === variable.name && value === variable.value);
  return lists.map((variables) => variables.map((variable) => ({ ...variable, sensitive: isSensitive(variable) })));
}

/** One for all the jobs, since a job's summary can reach another's prompt. */
function makeRedactor(variables: Variable[][], agents: JobAgents[]): Redactor {
  const values = variables.flat().filter(({ sensitive }) => sensitive).map(({ value }) => value);
  const ofServers = agents.flatMap(({ mcp }) => mcp).flatMap(({ secrets }) => secrets);
  return new Redactor([...values, ...ofServers]);
}

function gatesOf(program: Program, { reviewer }: JobAgents): Gate[] {
  const checks = program.checks.map((command): Gate => ({ type: "check", command }));
  return reviewer ? [...checks, { type: "review", agent: reviewer }] : checks;
}

/** The jobs for the programs that the options name, and for all that those need. */
export async function resolveJobs(project: Project, options: JobOptions): Promise<Resolution> {
  const diagnostics = new Diagnostics();
  const refused = (): Resolution => ({ type: "refused", errors: diagnostics.list(), notices: diagnostics.notices });

  const graph = loadGraph(project.root, options.files, diagnostics);
  const programs = graph.map(({ program }) => program);
  const config = loadConfig(project.root, diagnostics);
  const sources = { projectRoot: project.root, config, options };
  const agents = programs.map((program) => resolveAgents(program, sources, diagnostics));
  const sandbox = resolveSandbox(project, config, options, diagnostics);
  // Against a program that could not be read, every value would look undeclared.
  if (programs.length === 0 && diagnostics.errorCount > 0) return refused();
  const variables = await resolveValues(programs, options, diagnostics);
  if (diagnostics.errorCount > 0) return refused();

  const redactor = makeRedactor(variables, agents);
  const jobs = graph.map(({ program, needs }, index): Job => {
    const own = agents[index]!;
    return Object.freeze({
      id: program.id,
      program,
      variables: variables[index]!,
      needs,
      agent: own.agent,
      isAgentGuessed: own.isAgentGuessed,
      agentChoice: { model: options.model, hasTakenOver: options.hasTakenOver ?? false },
      fallbacks: own.fallbacks,
      prices: config.prices,
      mcp: own.mcp,
      gates: gatesOf(program, own),
      sandbox,
      limits: {
        timeoutMs: options.timeoutMs ?? program.timeout ?? 0,
        idleMs: options.idleMs ?? DEFAULT_IDLE_MS,
        attempts: program.attempts,
        spending: { maxTokens: program.max_tokens, maxCost: program.max_cost },
      },
      redactor,
      trace: options.trace ?? (config.trace ? "events" : "off"),
      ignoresHistory: options.ignoreHistory ?? false,
    });
  });
  await checkPrices(project.root, jobs, options, diagnostics);
  if (diagnostics.errorCount > 0) return refused();
  for (const job of jobs) await noteUnmatchedSources(project.root, job, diagnostics);
  return { type: "resolved", jobs, notices: diagnostics.notices };
}
