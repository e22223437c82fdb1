// Variables as the agent's commands and the checks get them: in their environment.
import { Buffer } from "node:buffer";
import type { EnvChanges } from "../system/process/environment.ts";

/** The environment variable that carries a variable, in both directions. */
export const envName = (name: string): string => `CLAWFORM_VAR_${name}`;

/** Linux refuses to start a process with a longer entry in its environment. */
const VALUE_LIMIT = 120_000;

/** A process's arguments and environment must fit in 1 MiB on macOS, and a sandbox adds many of both. */
const TOTAL_LIMIT = 750_000;

export const fitsInEnv = (value: string): boolean => !value.includes("\0") && Buffer.byteLength(value) <= VALUE_LIMIT;

/** `needed` says that the program cannot run unless the variable is in the environment. */
type Candidate = { name: string; value: string; needed: boolean };

/** The names of the variables that the environment has room for. Needed ones come first, then the smallest. */
export function chooseForEnv(candidates: Candidate[]): Set<string> {
  const ranked = candidates
    .filter(({ value }) => fitsInEnv(value))
    .map((candidate) => ({ ...candidate, size: Buffer.byteLength(candidate.value) }))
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
