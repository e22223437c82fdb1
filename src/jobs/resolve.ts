// From what the user asked for to jobs, for apply, plan, status and validate alike. Everything that is wrong is
// collected, and nothing is written.
import { type Config, CONFIG_FILE, loadConfig } from "../config/config.ts";
import { jobName } from "../core/record.ts";
import type { Redactor } from "../core/redactor.ts";
import { type Diagnostic, Diagnostics } from "../input/diagnostics.ts";
import { loadGraph, onlyNamed } from "../program/graph.ts";
import type { Program } from "../program/program.ts";
import { readLatest } from "../store/history/latest.ts";
import { stat } from "../system/files.ts";
import { expandPath, realPath } from "../system/paths.ts";
import { checkPrices } from "./check_prices.ts";
import { checkSandboxes, resolveShell } from "./check_system.ts";
import { noteIdleKeys, noteIdleSettings } from "./idle_keys.ts";
import { type Instance, makeInstances, makeRedactor } from "./instances.ts";
import { checkIsolation, isolationOf, needsCopy } from "./isolation.ts";
import { firstOfEachProgram, type Gate, type Job, type SandboxSettings } from "./job.ts";
import type { JobOptions } from "./options.ts";
import type { Project } from "./project.ts";
import { type JobAgents, resolveAgents } from "./resolve_agents.ts";
import { noteUnmatched } from "./sources.ts";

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
    byConfig: {
      allowNetwork: Boolean(config.allow_network && !options.allowNetwork),
      allowWrite: allowWrite.filter((path) => !allowWrite.slice(fromConfig.length).includes(path)),
    },
  };
}

function gatesOf(program: Program, { reviewer }: JobAgents): Gate[] {
  const checks = program.checks.map((check): Gate => ({ type: "check", ...check }));
  const protect: Gate[] = program.protect.length > 0 ? [{ type: "protect" }] : [];
  const review: Gate[] = reviewer ? [{ type: "review", agent: reviewer }] : [];
  return [...protect, ...checks, ...checks.length > 0 ? protect : [], ...review];
}

/** A session that goes on plays the rounds that were left, or as many again if none was. */
function roundsFor({ rounds, metric }: Program, { rounds: given, roundsPlayed = 0 }: JobOptions): number | undefined {
  const count = given?.count ?? rounds ?? (metric ? 1 : undefined);
  return count && count - Math.max(0, roundsPlayed - (given?.after ?? 0)) % count;
}

type Shared = {
  programs: Program[];
  config: Config;
  options: JobOptions;
  sandbox: SandboxSettings;
  shell?: string;
  redactor: Redactor;
};

function makeJob({ node, item, variables }: Instance, shared: Shared): Job {
  const { programs, config, options, sandbox, shell, redactor } = shared;
  const { program, needs, agents } = node;
  const isolation = isolationOf(program, options);
  return Object.freeze({
    id: jobName({ program_id: program.id, item }),
    key: { id: program.id, idFile: program.idFile, item },
    itemVariable: item === undefined ? undefined : options.items?.variable,
    isolation,
    needsCopy: needsCopy(program, options),
    isReadOnly: program.read_only ?? false,
    setup: isolation === null ? [] : program.setup,
    program,
    variables,
    needs,
    neededPrograms: programs.filter(({ id }) => needs.includes(id)),
    agent: agents.agent,
    ladder: agents.ladder,
    isAgentGuessed: agents.isAgentGuessed,
    agentChoice: { model: options.model, hasTakenOver: options.hasTakenOver ?? false },
    roundsChoice: options.rounds,
    fallbacks: agents.fallbacks,
    prices: config.prices,
    mcp: agents.mcp,
    gates: gatesOf(program, agents),
    metric: program.metric,
    shell,
    sandbox,
    limits: {
      timeoutMs: options.timeoutMs ?? program.timeout ?? 0,
      idleMs: options.idleMs ?? DEFAULT_IDLE_MS,
      attempts: program.attempts,
      rounds: roundsFor(program, options),
      spending: { maxTokens: program.max_tokens, maxCost: program.max_cost },
    },
    redactor,
    trace: options.trace ?? (config.trace ? "events" : "off"),
    ignoresHistory: options.ignoreHistory ?? false,
  });
}

function noteUnlockedNeeds({ program, neededPrograms }: Job, diagnostics: Diagnostics): void {
  for (const { id } of program.lock ? neededPrograms.filter(({ lock }) => !lock) : []) {
    const message = `"${id}" has no lock, so this program is out of date in every fresh clone`;
    diagnostics.notice(program.placeOf("needs"), message, `Give it "lock: true" too.`);
  }
}

/** The program with the weakest checks would win. */
function noteOtherGates([first, ...others]: Program[], diagnostics: Diagnostics): void {
  const gatesIn = ({ checks, review }: Program): string => JSON.stringify([checks, review]);
  for (const other of others.filter((program) => gatesIn(program) !== gatesIn(first!))) {
    const message = `"${other.id}" is judged by other checks than "${first!.id}", so their pass rates do not compare`;
    diagnostics.notice(other.placeOf("checks"), message, "Give them the same checks and review.");
  }
}

async function findItems(
  project: Project,
  programs: Program[],
  options: JobOptions,
  diagnostics: Diagnostics,
): Promise<string[]> {
  if (!options.items) return [];
  // The library for patterns takes a while to load.
  const { listItems } = await import("./items.ts");
  const { mayBeFinished, findRemoved, purpose } = options;
  const search = { project, programs, mayBeFinished, findRemoved, isForStatus: purpose === "status" };
  return await listItems(search, options.items, diagnostics);
}

/** The jobs for the programs that the options name, and for all that those need. */
export async function resolveJobs(project: Project, options: JobOptions): Promise<Resolution> {
  const diagnostics = new Diagnostics();
  const refused = (): Resolution => ({ type: "refused", errors: diagnostics.list(), notices: diagnostics.notices });

  const whole = loadGraph(project.root, options.files, diagnostics);
  const graph = options.purpose === "check" ? onlyNamed(project.root, options.files, whole) : whole;
  const programs = graph.map(({ program }) => program);
  const config = loadConfig(project.root, diagnostics);
  const sources = { projectRoot: project.root, config, options };
  const nodes = await Array.fromAsync(
    graph,
    async (node) => ({ ...node, agents: await resolveAgents(node.program, sources, diagnostics) }),
  );
  const sandbox = resolveSandbox(project, config, options, diagnostics);
  const shell = resolveShell(project.root, config, programs, options, diagnostics);
  for (const program of programs) checkIsolation(project, program, options, diagnostics);
  // Against a program that could not be read, every value would look undeclared.
  if (programs.length === 0 && diagnostics.errorCount > 0) return refused();
  const items = await findItems(project, programs, options, diagnostics);
  const instances = await makeInstances(nodes, { projectRoot: project.root, options, items }, diagnostics);
  const redactor = makeRedactor(instances, options.earlierSecrets);
  if (items.some((item) => redactor.findsSecretIn(item))) {
    diagnostics.add(undefined, "an item holds a sensitive value, and items are shown and stored", "Leave it out.");
  }
  if (diagnostics.errorCount > 0) return refused();

  const isShareEmpty = options.items?.shard !== undefined && items.length === 0;
  const jobs = isShareEmpty
    ? []
    : instances.map((instance) => makeJob(instance, { programs, config, options, sandbox, shell, redactor }));
  const samples = firstOfEachProgram(jobs);
  // A trial has agents of its own, and runs none of the programs that it needs.
  const toRun = options.isTrial ? [] : samples;
  checkSandboxes(project.root, toRun, options, diagnostics);
  await checkPrices(project.root, toRun, options, diagnostics);
  if (diagnostics.errorCount > 0) return refused();
  if (options.isTrial) {
    noteOtherGates(onlyNamed(project.root, options.files, whole).map(({ program }) => program), diagnostics);
  }
  noteIdleSettings(config, options, diagnostics);
  for (const job of samples) {
    noteIdleKeys(job, options, diagnostics);
    noteUnlockedNeeds(job, diagnostics);
    // An item that has been applied before may have renamed its own file.
    const mayHaveMoved = options.findRemoved && job.key.item !== undefined &&
      readLatest(project.store, job.key, { save: false }).last;
    if (!mayHaveMoved) await noteUnmatched(project.root, job, "sources", diagnostics);
    await noteUnmatched(project.root, job, "protect", diagnostics);
  }
  return { type: "resolved", jobs, notices: diagnostics.notices };
}
