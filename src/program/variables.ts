import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { nameOfInput, readStream } from "../input/stream.ts";
import { nearest, suggest } from "../input/suggest.ts";
import { host } from "../system/host.ts";
import { type Declaration, isRequired } from "./declarations.ts";
import { commandsOf, type Program } from "./program.ts";
import { decodeValue, LARGEST_VALUE_MIB } from "./value_text.ts";
import { chooseForEnv, envName, fitsInEnv, namesVariable } from "./variable_env.ts";
import { type Assignment, readVariableFile } from "./variable_file.ts";

/** `inEnv` is false for a value that the environment has no room for, which then reaches the prompt only. */
export type Variable = {
  name: string;
  value: string;
  sensitive: boolean;
  inEnv: boolean;
  /** Where the value comes from, if none was given. While it `isPending`, the value only stands in for the real one. */
  source?: ValueSource;
  isPending?: boolean;
};

export type ValueSource = { type: "file"; path: string } | { type: "command"; command: string };

/** Whether any value comes from a file or a command, and so is worked out for each run. */
export const hasValuesToWorkOut = (variables: readonly Pick<Variable, "source">[]): boolean =>
  variables.some(({ source }) => source !== undefined);

/** The values that the command line gives, and the `earlier` ones of a session that is continued. */
export type GivenValues = { pairs: string[]; files: string[]; streams?: string[]; earlier?: Record<string, string> };

/** Nothing if the pair has no name before a `=`. */
function parsePair(pair: string): Assignment | undefined {
  const equalsAt = pair.indexOf("=");
  if (equalsAt === -1) return undefined;
  const name = pair.slice(0, equalsAt).trim();
  if (!name) return undefined;
  return { name, value: pair.slice(equalsAt + 1) };
}

/** `seen` has the names that a flag has given so far. */
function readPairs(
  flag: "--var" | "--var-from",
  pairs: string[],
  declared: string[],
  seen: Set<string>,
  diagnostics: Diagnostics,
): Assignment[] {
  const form = flag === "--var" ? "NAME=VALUE" : "NAME=FILE";
  const assignments: Assignment[] = [];
  for (const [index, pair] of pairs.entries()) {
    const assignment = parsePair(pair);
    if (!assignment) {
      // Without a name, the whole argument may be a secret, so the message gives only its position.
      diagnostics.add(undefined, `${flag} number ${index + 1} is not ${form}`, `Write it as ${flag} ${form}.`);
      continue;
    }
    const { name } = assignment;
    if (seen.has(name)) {
      diagnostics.add(undefined, `${flag} ${name} is given twice`, "Keep one.");
    } else if (!declared.includes(name)) {
      const fix = suggest(name, declared, 'Declare it under "variables" in the program, or leave it out.');
      diagnostics.add(undefined, `${flag} ${name} is not declared`, fix);
    }
    seen.add(name);
    assignments.push(assignment);
  }
  return assignments;
}

/** `pairs` have a file in the place of each value. */
async function readStreams(pairs: Assignment[], diagnostics: Diagnostics): Promise<Assignment[]> {
  const assignments: Assignment[] = [];
  for (const { name, value: path } of pairs) {
    const stream = await readStream(path, LARGEST_VALUE_MIB);
    const reading = stream.type === "read" ? decodeValue(stream.bytes) : stream;
    if (reading.type === "failed") {
      const fix = `Give text of up to ${LARGEST_VALUE_MIB} MiB. The end of a log is often enough: tail -n 500`;
      diagnostics.add(undefined, `${nameOfInput(path)}, for --var-from ${name}, ${reading.predicate}`, fix);
    }
    assignments.push({ name, value: reading.type === "read" ? reading.value : "" });
  }
  return assignments;
}

function readEnvironment(declared: string[]): Assignment[] {
  const assignments: Assignment[] = [];
  for (const name of declared) {
    // An invalid name may hold a character that makes `Deno.env.get` throw.
    if (!/^\w+$/.test(name)) continue;
    const value = host().env.get(envName(name));
    if (value !== undefined) assignments.push({ name, value });
  }
  return assignments;
}

async function readFiles(files: string[], declared: string[], diagnostics: Diagnostics): Promise<Assignment[]> {
  const byFile = await Promise.all(files.map((file) => readVariableFile(file, diagnostics)));
  const assignments = byFile.flat();
  // A file may serve many programs, so an undeclared name gets a notice only if it looks like a misspelling.
  for (const { name, place } of assignments) {
    if (declared.includes(name)) continue;
    const meant = nearest(name, declared);
    if (meant) diagnostics.notice(place, `${name} is not declared, so it is not used`, `Did you mean "${meant}"?`);
  }
  return assignments;
}

function declaredNames(programs: Program[]): string[] {
  const declarations = programs.flatMap(({ variables }) => variables);
  const names = new Set(declarations.map(({ name }) => name));
  return [...names];
}

/** A variable that has become sensitive since must be given again, like any other. */
function readEarlier({ earlier = {} }: GivenValues, programs: Program[]): Assignment[] {
  const plain = programs.flatMap(({ variables }) => variables).filter(({ sensitive }) => !sensitive);
  return plain.filter(({ name }) => Object.hasOwn(earlier, name)).map(({ name }) => ({ name, value: earlier[name]! }));
}

/** The values from the environment, an earlier session, the files and the flags, where each overrides the one before. */
export async function collectValues(
  given: GivenValues,
  programs: Program[],
  diagnostics: Diagnostics,
): Promise<Map<string, Assignment>> {
  const declared = declaredNames(programs);
  const fromEnvironment = readEnvironment(declared);
  const fromFiles = await readFiles(given.files, declared, diagnostics);
  const seen = new Set<string>();
  const pairs = readPairs("--var", given.pairs, declared, seen, diagnostics);
  const streams = readPairs("--var-from", given.streams ?? [], declared, seen, diagnostics);
  const fromFlags = [...pairs, ...await readStreams(streams, diagnostics)];
  const assignments = [...fromEnvironment, ...readEarlier(given, programs), ...fromFiles, ...fromFlags];
  return new Map(assignments.map((assignment) => [assignment.name, assignment]));
}

export const listRequired = ({ variables }: Program): string[] => variables.filter(isRequired).map(({ name }) => name);

/** The required variables that have no value yet. */
export function missingFrom(program: Program, values: Map<string, Assignment>): Declaration[] {
  const required = program.variables.filter((declaration) => declaration.valid && isRequired(declaration));
  return required.filter(({ name }) => !values.has(name));
}

export function reportMissing(program: Program, values: Map<string, Assignment>, diagnostics: Diagnostics): void {
  for (const { name, place, sensitive } of missingFrom(program, values)) {
    const fix = sensitive
      ? `Set ${envName(name)}, or use --var-file.`
      : `Pass --var ${name}=VALUE, or give it a default.`;
    diagnostics.add(place, `variable ${name} has no value`, fix);
  }
}

/** A variable with its value. `needed` says that the program cannot run unless it is in the environment. */
type Resolved = { name: string; value: string; sensitive: boolean; needed: boolean; place: Place };

function resolveVariable(
  declaration: Declaration,
  given: Assignment | undefined,
  checks: string[],
  diagnostics: Diagnostics,
): Resolved {
  const { name, options, sensitive = false } = declaration;
  const value = given?.value ?? declaration.default ?? "";
  const place = given?.place ?? declaration.place;
  if (given && declaration.valid && options && !options.includes(value)) {
    diagnostics.add(place, `the value of ${name} is not one of its options`, `Use one of: ${options.join(", ")}.`);
  }
  const needed = sensitive || checks.some((command) => namesVariable(command, name));
  if (needed && !fitsInEnv(value)) {
    const fix = "Keep it under 120 kB and free of NUL, or pass the path of a file that holds it.";
    diagnostics.add(place, `the value of ${name} does not fit in an environment variable`, fix);
  }
  return { name, value, sensitive, needed, place };
}

export function resolveVariables(
  program: Program,
  values: Map<string, Assignment>,
  diagnostics: Diagnostics,
): Variable[] {
  const resolved = program.variables.map((declaration) =>
    resolveVariable(declaration, values.get(declaration.name), commandsOf(program), diagnostics)
  );
  const namesInEnv = chooseForEnv(resolved);
  if (program.checks.length > 0) {
    const leftOut = resolved.filter(({ name, needed }) => !needed && !namesInEnv.has(name));
    for (const { name, place } of leftOut) {
      const message = `the value of ${name} does not fit in the environment, so checks get no ${envName(name)}`;
      diagnostics.notice(place, message);
    }
  }
  return resolved.map(({ name, value, sensitive }, index) => {
    const source = values.has(name) ? undefined : sourceOf(program.variables[index]!);
    if (!source) return { name, value, sensitive, inEnv: namesInEnv.has(name) };
    const standIn = source.type === "file" ? `[the text of ${source.path}]` : `[the output of ${source.command}]`;
    return { name, value: standIn, sensitive, inEnv: false, source, isPending: true };
  });
}

function sourceOf({ file, command }: Declaration): ValueSource | undefined {
  if (file !== undefined) return { type: "file", path: file };
  return command === undefined ? undefined : { type: "command", command };
}

/** The variables with one of them worked out. The value is checked like one that was given. */
export function withValue(
  program: Program,
  variables: Variable[],
  filled: Assignment,
  diagnostics: Diagnostics,
): Variable[] {
  const known = variables.filter(({ isPending }) => !isPending).map(({ name, value }) => ({ name, value }));
  const values = new Map([...known, filled].map((assignment) => [assignment.name, assignment]));
  return resolveVariables(program, values, diagnostics).map((variable, index) => {
    const { sensitive, source } = variables[index]!;
    return { ...variable, sensitive, source };
  });
}

/** What a variable's digest is made of. */
export const assignmentOf = ({ name, value }: Variable): string => `${name}=${value}`;
