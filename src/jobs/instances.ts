// Giving programs their values: once, or once for each item.
import type { SecretTrace } from "../core/journal.ts";
import { Redactor } from "../core/redactor.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import type { GraphNode } from "../program/graph.ts";
import type { Program } from "../program/program.ts";
import { readProjectFile, type ValueReading } from "../program/value_text.ts";
import type { Assignment } from "../program/variable_file.ts";
import {
  collectValues,
  missingFrom,
  reportMissing,
  resolveVariables,
  type Variable,
  withValue,
} from "../program/variables.ts";
import { finderOf } from "../store/secret_traces.ts";
import type { JobOptions } from "./options.ts";
import type { JobAgents } from "./resolve_agents.ts";

type Node = GraphNode & { agents: JobAgents };

/** A program with its values. */
export type Instance = { node: Node; item?: string; variables: Variable[] };

type Values = Map<string, Assignment>;

type Inputs = { projectRoot: string; options: JobOptions; items: string[] };

/** The values that the programs share. An item's variable has a stand-in there, so that it counts as given. */
async function gatherValues(
  programs: Program[],
  toRun: Program[],
  options: JobOptions,
  diagnostics: Diagnostics,
): Promise<Values> {
  const values = await collectValues(options.variables, programs, diagnostics);
  const name = options.items?.variable;
  if (name !== undefined) {
    if (options.variables.pairs.some((pair) => pair.startsWith(`${name}=`))) {
      diagnostics.add(undefined, `${name} has both a --var and items`, "Keep one.");
    }
    values.set(name, { name, value: "" });
  }
  // Nobody should type a value for a session that cannot start.
  if (!options.ask || diagnostics.errorCount > 0) return values;
  for (const program of toRun) {
    for (const declaration of missingFrom(program, values)) {
      values.set(declaration.name, { name: declaration.name, value: await options.ask(declaration) });
    }
  }
  return values;
}

/** The shared values, with the item's, and with those of its last session where the options recall them. */
function valuesFor(program: Program, item: string | undefined, shared: Values, { items, recall }: JobOptions): Values {
  const values = new Map(shared);
  if (items && item !== undefined) values.set(items.variable, { name: items.variable, value: item });
  const missing = missingFrom(program, values).filter(({ sensitive }) => !sensitive);
  const last = missing.length > 0 && recall ? recall({ id: program.id, idFile: program.idFile, item }) : {};
  for (const { name } of missing) {
    if (Object.hasOwn(last, name)) values.set(name, { name, value: last[name]! });
  }
  return values;
}

/** A lock has nothing of a sensitive value, so a status does without. An empty one stands in for it. */
function withSecretsExcused(program: Program, values: Values, { purpose }: JobOptions): Values {
  if (!program.lock || purpose !== "status") return values;
  const secrets = missingFrom(program, values).filter(({ sensitive }) => sensitive);
  return new Map([...values, ...secrets.map(({ name }) => [name, { name, value: "" }] as const)]);
}

export const FILE_FIX = "Name a text file of up to 1 MiB in the project, or give the value with --var-from.";

/** Files are read now for the preview, and again when their job begins. One that a needed program is to write may wait. */
function withFilesRead(
  { program, needs }: Node,
  unread: Variable[],
  readFile: (path: string) => ValueReading,
  diagnostics: Diagnostics,
): Variable[] {
  let variables = unread;
  for (const { name, source } of unread) {
    if (source?.type !== "file") continue;
    const place = program.placeOf("variables", name, "file");
    const reading = readFile(source.path);
    if (reading.type === "read") {
      variables = withValue(program, variables, { name, value: reading.value, place }, diagnostics);
    } else if (!reading.isMissing || needs.length === 0) {
      diagnostics.add(place, `${source.path} ${reading.predicate}`, FILE_FIX);
    }
  }
  return variables;
}

/** One value may go to several programs. If any of them calls it sensitive, it is. */
function shareSensitivity(instances: Instance[]): Instance[] {
  const sensitive = instances.flatMap(({ variables }) => variables).filter(({ sensitive }) => sensitive);
  const valuesByName = new Map(
    [...Map.groupBy(sensitive, ({ name }) => name)].map((
      [name, own],
    ) => [name, new Set(own.map(({ value }) => value))]),
  );
  function mark(variable: Variable): Variable {
    return { ...variable, sensitive: valuesByName.get(variable.name)?.has(variable.value) ?? false };
  }
  return instances.map((instance) => ({ ...instance, variables: instance.variables.map(mark) }));
}

/** A program that declares the items' variable has an instance for each item. Any other has one. */
export async function makeInstances(
  nodes: Node[],
  { projectRoot, options, items }: Inputs,
  diagnostics: Diagnostics,
): Promise<Instance[]> {
  const programs = nodes.map(({ program }) => program);
  const toRun = options.onlyLast ? programs.slice(-1) : programs;
  const shared = await gatherValues(programs, toRun, options, diagnostics);

  // The items share one text of a file, however many they are.
  const readings = new Map<string, ValueReading>();
  function readFile(path: string): ValueReading {
    if (!readings.has(path)) readings.set(path, readProjectFile(projectRoot, path));
    return readings.get(path)!;
  }

  function makeInstance(node: Node, item: string | undefined): Instance {
    const { program } = node;
    const values = valuesFor(program, item, shared, options);
    const willRun = toRun.includes(program);
    if (willRun && options.purpose !== "validate") {
      reportMissing(program, withSecretsExcused(program, values, options), diagnostics);
    }
    const variables = resolveVariables(program, values, diagnostics);
    return { node, item, variables: willRun ? withFilesRead(node, variables, readFile, diagnostics) : variables };
  }

  return shareSensitivity(nodes.flatMap((node) => {
    const hasItems = node.program.variables.some(({ name }) => name === options.items?.variable);
    return hasItems ? items.map((item) => makeInstance(node, item)) : [makeInstance(node, undefined)];
  }));
}

/** One for all the jobs, since a job's summary can reach another's prompt. */
export function makeRedactor(instances: Instance[], earlier: readonly SecretTrace[] = []): Redactor {
  const values = instances.flatMap(({ variables }) => variables).filter(({ sensitive, isPending }) =>
    sensitive && !isPending
  );
  const ofServers = instances.flatMap(({ node }) => node.agents.mcp).flatMap(({ secrets }) => secrets);
  return new Redactor([...new Set([...values.map(({ value }) => value), ...ofServers])], finderOf(earlier));
}
