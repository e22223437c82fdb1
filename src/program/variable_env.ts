// Variables as the agent's commands and the checks get them: in their environment.
import { toBytes } from "../system/files.ts";
import type { EnvChanges } from "../system/process/environment.ts";

/** The environment variable that carries a variable, in both directions. */
export const envName = (name: string): string => `CLAWFORM_VAR_${name}`;

/** Linux refuses to start a process with a longer entry in its environment. */
const VALUE_LIMIT = 120_000;

/** A process's arguments and environment must fit in 1 MiB on macOS, and a sandbox adds many of both. */
const TOTAL_LIMIT = 750_000;

const LARGE_VALUE = 1000;

/** The items of a batch share their large values, so these few are not encoded anew for each. */
const sizesOfLarge = new Map<string, number>();
const MOST_SIZES_KEPT = 16;

function sizeOf(value: string): number {
  if (value.length < LARGE_VALUE) return toBytes(value).length;
  if (sizesOfLarge.size >= MOST_SIZES_KEPT) sizesOfLarge.clear();
  const size = sizesOfLarge.get(value) ?? toBytes(value).length;
  sizesOfLarge.set(value, size);
  return size;
}

export const fitsInEnv = (value: string): boolean =>
  value.length <= VALUE_LIMIT && !value.includes("\0") && sizeOf(value) <= VALUE_LIMIT;

/** `needed` says that the program cannot run unless the variable is in the environment. */
type Candidate = { name: string; value: string; needed: boolean };

/** The names of the variables that the environment has room for. Needed ones come first, then the smallest. */
export function chooseForEnv(candidates: Candidate[]): Set<string> {
  const ranked = candidates
    .filter(({ value }) => fitsInEnv(value))
    .map((candidate) => ({ ...candidate, size: sizeOf(candidate.value) }))
    .sort((a, b) => Number(b.needed) - Number(a.needed) || a.size - b.size);
  const chosen = new Set<string>();
  let total = 0;
  for (const { name, size, needed } of ranked) {
    total += size;
    if (needed || total <= TOTAL_LIMIT) chosen.add(name);
  }
  return chosen;
}

/** A variable that does not fit is unset. Otherwise commands would inherit a value that the user has overridden. */
export function toEnv(variables: { name: string; value: string; inEnv: boolean }[]): EnvChanges {
  return Object.fromEntries(variables.map(({ name, value, inEnv }) => [envName(name), inEnv ? value : undefined]));
}

/** Whether a command has the variable's `CLAWFORM_VAR_` name among its words. */
export function namesVariable(command: string, name: string): boolean {
  const words: string[] = command.match(/\w+/g) ?? [];
  return words.includes(envName(name));
}

/** Whether a script gives the shell's variable a value itself. */
export function setsShellVariable(script: string, name: string): boolean {
  return new RegExp(`\\b${name}=|\\b(?:for|read(?: -r)?) ${name}\\b`).test(script);
}

/** The variables that a command reads as `$NAME`, which the shell takes for empty. A check may then pass by mistake. */
export function listBareVariables(command: string, declared: readonly string[]): string[] {
  const read = new Set(command.matchAll(/\$\{?(\w+)/g).map(([, name]) => name));
  return declared.filter((name) => read.has(name) && !setsShellVariable(command, name));
}
