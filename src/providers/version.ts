// Telling a CLI that is too old from one that is broken. It costs a process, so an apply asks only where it matters.
import type { ProviderConfig } from "../config/config.ts";
import { knownProviderOf } from "../config/known_providers.ts";
import type { Diagnostic } from "../input/diagnostics.ts";
import { probe } from "../system/process/child.ts";
import { OLDEST_VERSIONS } from "./oldest.ts";
import { probeEnv } from "./own_path.ts";
import type { Agent } from "./provider.ts";

/** The version as each CLI prints it. A wrapper's own version, or a build from source (0.0.0), does not match. */
const VERSION_PATTERNS = {
  codex: /^codex-cli ((?!0\.0\.0)\d+\.\d+\.\d+)/m,
  claude: /^(\d+\.\d+\.\d+)\S* \(Claude Code\)/m,
};

type TooOld = Required<Pick<Diagnostic, "message" | "fix">>;

function isOlder(version: string, other: string): boolean {
  return version.localeCompare(other, "en", { numeric: true }) < 0;
}

/** What to tell the user, if the output of `--version` names a version that is older than `needed`. */
export function findTooOld(config: ProviderConfig, printed: string, needed?: string): TooOld | undefined {
  if (config.type === "acp") return undefined;
  const version = VERSION_PATTERNS[config.type].exec(printed)?.[1];
  const oldest = needed ?? OLDEST_VERSIONS[config.type];
  if (version === undefined || !isOlder(version, oldest)) return undefined;
  return {
    message: `${config.type} ${version} is too old: Clawform needs ${oldest} or later`,
    fix: `Upgrade it: ${knownProviderOf(config)?.upgrade}`,
  };
}

export async function findTooOldAgent(
  agent: Agent,
  cwd: string,
  signal: AbortSignal,
  needed?: string,
): Promise<TooOld | undefined> {
  const { config, executable } = agent;
  if (config.type === "acp") return undefined;
  const line = { command: executable, args: ["--version"], env: probeEnv({ agent, workspace: cwd }) };
  const answer = await probe(line, cwd, signal).catch(() => undefined);
  return findTooOld(config, answer?.stdout ?? "", needed);
}
