// The environment that this process hands down to the ones that it starts.
import { basename, delimiter } from "node:path";
import { stat } from "../files.ts";
import { host } from "../host.ts";

/** Changes to the inherited environment. A name without a value is taken out. */
export type EnvChanges = Record<string, string | undefined>;

/** The options of `Deno.Command` that make the changes. */
export function applyEnv(changes: EnvChanges): { env: Record<string, string>; clearEnv: boolean } {
  // `Deno.Command` can only add variables. To remove one, it must be given all the others in a cleared environment.
  const clearEnv = Object.entries(changes).some(([name, value]) => value === undefined && host().env.has(name));
  const variables = clearEnv ? { ...host().env.toObject(), ...changes } : changes;
  const withValue = Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined);
  return { env: Object.fromEntries(withValue), clearEnv };
}

/**
 * Where there is no Node, Deno puts itself on PATH as `node`. A check would then pass or fail on a runtime that the
 * user does not have, so its folder is taken off PATH again.
 */
export function removeNodeShim(): void {
  const folders = host().env.get("PATH")?.split(delimiter) ?? [];
  const kept = folders.filter((folder) => basename(folder) !== "node_compat_bin");
  if (kept.length === folders.length) return;
  host().env.delete("DENO_NODE_SHIM_ACTIVE");
  if (kept.length > 0) host().env.set("PATH", kept.join(delimiter));
  else host().env.delete("PATH");
}

/** Tools fall back on /tmp when TMPDIR names no folder, but a sandbox that is told to open it does not start. */
export function forgetMissingTmpdir(): void {
  const folder = host().env.get("TMPDIR");
  if (folder && !stat(folder)?.isDirectory) host().env.delete("TMPDIR");
}
