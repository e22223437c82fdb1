import { asObject, parseJson } from "../../system/json.ts";
import { probe } from "../../system/process/child.ts";
import { isLinux } from "../../system/process/executable.ts";
import { probeOsSandbox } from "../../system/process/os_sandbox.ts";
import { sandboxError } from "../errors.ts";
import { CLAUDE_WITH_WRITE_FENCE } from "../oldest.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { combineChecks, notReady, READY } from "../readiness.ts";
import { findTooOldAgent } from "../version.ts";
import { checkStartup } from "./check_init.ts";
import { decideHooks } from "./hooks.ts";
import { launchClaude } from "./launch.ts";
import { hasManagedSettings, readLayers } from "./read_settings.ts";

/** Claude would call the model even though bubblewrap cannot start. */
async function checkSandbox({ access, workspace }: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  if (access.mode !== "workspace" || !isLinux) return READY;
  const sandbox = await probeOsSandbox(workspace, signal);
  return sandbox.type === "starts" ? READY : notReady(sandboxError(sandbox.message));
}

/** The prompt `/clear` makes Claude start up, list its skills and servers, and leave without a model request. */
async function checkSkillsAndServers(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const { skills, mcp, agent, workspace } = request;
  if (skills.length === 0 && mcp.length === 0) return READY;

  const access = { mode: "read-only" } as const;
  const launch = launchClaude({ ...request, prompt: "", skills: [], access });
  const line = {
    command: launch.command,
    args: [...launch.args, "--no-session-persistence"],
    env: { ...agent.config.env, ...launch.env },
  };
  const { stdout } = await probe(line, workspace, signal, "/clear");
  const events = stdout.split("\n").map((text) => asObject(parseJson(text)));
  const init = events.find(({ subtype }) => subtype === "init");
  return init ? checkStartup(init, { skills, mcp, access }) : READY;
}

/** Only a launch that relies on the fence pays for asking Claude its version. */
async function checkWriteFence({ access, agent, workspace }: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  if (access.mode !== "workspace") return READY;
  const dangers: string[] = [];
  if (decideHooks(readLayers(agent, workspace), access.userHooks).on) dangers.push("your hooks are off");
  if (hasManagedSettings(agent)) dangers.push("a skill's allowed-tools can approve one");
  if (dangers.length === 0) return READY;

  const tooOld = await findTooOldAgent(agent, workspace, signal, CLAUDE_WITH_WRITE_FENCE);
  if (!tooOld) return READY;
  const cause = `before ${CLAUDE_WITH_WRITE_FENCE}, Claude Code lets an approved write out of the sandbox`;
  return { type: "ready", noWriteFence: `${cause}, so ${dangers.join(", and ")}. ${tooOld.fix}` };
}

export async function preflightClaude(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const checks = [checkSandbox, checkSkillsAndServers, checkWriteFence].map((check) => check(request, signal));
  return combineChecks(await Promise.all(checks));
}
