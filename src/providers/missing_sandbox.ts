// The providers that have no sandbox on a system. That is known without starting anything.
import { CONFIG_FILE } from "../config/config.ts";
import { asObject } from "../system/json.ts";
import { readLayers } from "./codex/settings/layers.ts";
import type { Agent } from "./provider.ts";

const WAYS_FORWARD = "Run cf inside WSL 2, which has one. Or let the agent work unconfined: pass --full-access, " +
  `or set "sandbox": "full-access" in ${CONFIG_FILE}.`;

const HOW_TO_SET_UP_CODEX = `Set it up: run "codex" once in this folder, or put sandbox = "elevated" under [windows] ` +
  "in its config.toml. Or pass --full-access to let the agent work unconfined.";

export function findMissingSandbox(
  agent: Agent,
  workspace: string,
  os: string,
): { message: string; fix: string } | undefined {
  if (os !== "windows") return undefined;
  const { name, type, args = [] } = agent.config;
  if (type !== "codex") return { message: `Clawform has no sandbox for ${name} on Windows`, fix: WAYS_FORWARD };

  // Without the setting, Codex turns read-only, does none of the work, and exits 0.
  const isInConfig = readLayers({ agent, workspace }).some((layer) => asObject(layer.windows).sandbox);
  if (isInConfig || args.some((arg) => arg.includes("windows.sandbox"))) return undefined;
  return { message: `the sandbox of ${name} is not set up on Windows`, fix: HOW_TO_SET_UP_CODEX };
}
