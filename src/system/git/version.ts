// The oldest git that works. `deno task test:git` runs the scenarios about changes on exactly that one.
import { host } from "../host.ts";
import type { Git } from "./git.ts";

/** An older one takes no settings from the environment, so it would go by other ignore rules than the user's. */
export const OLDEST_GIT = "2.31.0";

const PROBE_KEY = "core.clawform";

/** Git reads settings from these variables since the oldest version, and an older one passes them over without a word. */
export function configVariables(config: [key: string, value: string][], first = 0): Record<string, string> {
  const env: Record<string, string> = { GIT_CONFIG_COUNT: `${first + config.length}` };
  for (const [n, [key, value]] of config.entries()) {
    env[`GIT_CONFIG_KEY_${first + n}`] = key;
    env[`GIT_CONFIG_VALUE_${first + n}`] = value;
  }
  return env;
}

/** The variables that add settings after any that the environment already adds. */
export function addedConfigVariables(config: [key: string, value: string][]): Record<string, string> {
  return configVariables(config, Number(host().env.get("GIT_CONFIG_COUNT")) || 0);
}

/** A call that lists the config anyway shows by this setting whether git is new enough, which saves a process. */
export const versionProbe = (): Record<string, string> => addedConfigVariables([[PROBE_KEY, "true"]]);

export const isTooOld = (probedConfig: ReadonlyMap<string, string>): boolean => !probedConfig.has(PROBE_KEY);

export async function describeTooOld(git: Git): Promise<string> {
  const version = /\d+(\.\d+)+/.exec(await git.text(["--version"]))?.[0];
  return `git ${version} is too old: Clawform needs ${OLDEST_GIT} or later`;
}
