import type { Diagnostics } from "../input/diagnostics.ts";
import { nearest, suggest } from "../input/suggest.ts";
import type { Declaration } from "./declarations.ts";
import type { Program } from "./program.ts";
import { chooseForEnv, envName, fitsInEnv } from "./variable_env.ts";
import { type Assignment, readVariableFile } from "./variable_file.ts";

/** `inEnv` is false for a value that the environment has no room for, which then reaches the prompt only. */
export type Variable = { name: string; value: string; sensitive: boolean; inEnv: boolean };

/** The values that the command line gives. */
export type GivenValues = { pairs: string[]; files: string[] };

function readPairs(pairs: string[], declared: string[], diagnostics: Diagnostics): Assignment[] {
  const seen = new Set<string>();
  return pairs.flatMap((pair, n) => {
    const name = pair.slice(0, Math.max(0, pair.indexOf("="))).trim();
    const none = 'Declare it under "variables" in the program, or leave it out.';
    // Without a name, the whole argument may be a secret.
    if (!name) diagnostics.add(undefined, `--var number ${n + 1} is not NAME=VALUE`, "Write it as --var NAME=VALUE.");
    else if (seen.has(name)) diagnostics.add(undefined, `--var ${name} is given twice`, "Keep one.");
    else if (!declared.includes(name)) {
      diagnostics.add(undefined, `--var ${name} is not declared`, suggest(name, declared, none));
    }
    seen.add(name);
    return name ? [{ name, value: pair.slice(pair.indexOf("=") + 1) }] : [];
  });
}

/** The values from the environment, the files and the flags, where each beats the one before. */
export async function collectValues(
  given: GivenValues,
  programs: Program[],
  diagnostics: Diagnostics,
): Promise<Map<string, Assignment>> {
  const declared = [...new Set(programs.flatMap(({ variables }) => variables.map(({ name }) => name)))];
  const fromEnv = declared.flatMap((name) => {
    const value = /^\w+$/.test(name) ? Deno.env.get(envName(name)) : undefined;
    return value === undefined ? [] : [{ name, value }];
  });
  const fromFiles = (await Promise.all(given.files.map((file) => readVariableFile(file, diagnostics)))).flat();
  // A file may serve many programs, so only a name that looks like a slip is worth a word.
  for (const { name, place } of fromFiles) {
    const near = declared.includes(name) ? undefined : nearest(name, declared);
    if (near) diagnostics.notice(place, `${name} is not declared, so it is not used`, `Did you mean "${near}"?`);
  }
  const all = [...fromEnv, ...fromFiles, ...readPairs(given.pairs, declared, diagnostics)];
  return new Map(all.map((assignment) => [assignment.name, assignment]));
}

/** The required variables that have no value yet. */
export function missingFrom(program: Program, values: Map<string, Assignment>): Declaration[] {
  return program.variables.filter((one) => one.valid && one.default === undefined && !values.has(one.name));
}

export function reportMissing(program: Program, values: Map<string, Assignment>, diagnostics: Diagnostics): void {
  for (const { name, place, sensitive } of missingFrom(program, values)) {
    const fix = sensitive
      ? `Set ${envName(name)}, or use --var-file.`
      : `Pass --var ${name}=VALUE, or give it a default.`;
    diagnostics.add(place, `variable ${name} has no value`, fix);
  }
}

export function resolveVariables(
  program: Program,
  values: Map<string, Assignment>,
  diagnostics: Diagnostics,
): Variable[] {
  const resolved = program.variables.map(({ name, options, sensitive = false, ...declaration }) => {
    const given = values.get(name);
    const value = given?.value ?? declaration.default ?? "";
    const place = given?.place ?? declaration.place;
    if (given && declaration.valid && options?.includes(value) === false) {
      diagnostics.add(place, `the value of ${name} is not one of its options`, `Use one of: ${options.join(", ")}.`);
    }
    const needed = sensitive || program.checks.some((check) => check.match(/\w+/g)?.includes(envName(name)));
    if (needed && !fitsInEnv(value)) {
      const fix = "Keep it under 120 kB and free of NUL, or pass the path of a file that holds it.";
      diagnostics.add(place, `the value of ${name} does not fit in an environment variable`, fix);
    }
    return { name, value, sensitive, needed, place };
  });

  const chosen = chooseForEnv(resolved);
  for (const { name, place, needed } of resolved) {
    if (needed || chosen.has(name) || program.checks.length === 0) continue;
    diagnostics.notice(
      place,
      `the value of ${name} does not fit in the environment, so checks get no ${envName(name)}`,
    );
  }
  return resolved.map(({ name, value, sensitive }) => ({ name, value, sensitive, inEnv: chosen.has(name) }));
}
