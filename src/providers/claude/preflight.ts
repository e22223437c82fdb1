import type { ProviderError } from "../../core/provider_error.ts";
import { asObject, parseJson } from "../../system/json.ts";
import { probe } from "../../system/process/child.ts";
import { isLinux } from "../../system/process/executable.ts";
import { probeOsSandbox } from "../../system/process/os_sandbox.ts";
import { readinessOf, sandboxError } from "../errors.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { checkStartup } from "./check_init.ts";
import { launchClaude } from "./launch.ts";

/** Claude would call the model even though bubblewrap cannot start. */
async function checkSandbox(
  { access, workspace }: TurnRequest,
  signal: AbortSignal,
): Promise<ProviderError | undefined> {
  if (access.mode !== "workspace" || !isLinux) return undefined;
  const sandbox = await probeOsSandbox(workspace, signal);
  return sandbox.type === "starts" ? undefined : sandboxError(sandbox.message);
}

/** The prompt `/clear` makes Claude start up, list its skills and servers, and leave without a model request. */
async function checkTools(request: TurnRequest, signal: AbortSignal): Promise<ProviderError | undefined> {
  const { skills, mcp, agent, workspace } = request;
  if (skills.length + mcp.length === 0) return undefined;
  const dry = { ...request, prompt: "", skills: [], access: { mode: "read-only" } as const };
  const { command, args, env } = launchClaude(dry);
  const line = { command, args: [...args, "--no-session-persistence"], env: { ...agent.config.env, ...env } };
  const { stdout } = await probe(line, workspace, signal, "/clear");
  const init = stdout.split("\n").map((text) => asObject(parseJson(text))).find(({ subtype }) => subtype === "init");
  return init && checkStartup(init, { ...dry, skills });
}

export async function preflightClaude(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const [sandbox, tools] = await Promise.all([checkSandbox(request, signal), checkTools(request, signal)]);
  return readinessOf(sandbox ?? tools);
}
