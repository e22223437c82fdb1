import { asObject, parseJson } from "../../system/json.ts";
import { probe } from "../../system/process/child.ts";
import { isLinux } from "../../system/process/executable.ts";
import { probeOsSandbox } from "../../system/process/os_sandbox.ts";
import { sandboxError } from "../errors.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { combineChecks, notReady, READY } from "../readiness.ts";
import { checkStartup } from "./check_init.ts";
import { launchClaude } from "./launch.ts";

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

export async function preflightClaude(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const checks = await Promise.all([checkSandbox(request, signal), checkSkillsAndServers(request, signal)]);
  return combineChecks(checks);
}
