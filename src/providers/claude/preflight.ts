import { asObject, type JsonObject, parseJson } from "../../system/json.ts";
import { probe } from "../../system/process/child.ts";
import { findTool, isLinux } from "../../system/process/executable.ts";
import { probeOsSandbox } from "../../system/process/os_sandbox.ts";
import { sandboxError } from "../errors.ts";
import { makeLaunchFiles } from "../launch_files.ts";
import { CLAUDE_WITH_WRITE_FENCE } from "../oldest.ts";
import { probeEnv } from "../own_path.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { combineChecks, notReady, READY } from "../readiness.ts";
import { findTooOldAgent } from "../version.ts";
import { checkStartup } from "./check_init.ts";
import { errorOfResult } from "./errors.ts";
import { usesWideSandbox } from "./full_access.ts";
import { decideHooks } from "./settings/hooks.ts";
import { launchClaude } from "./launch.ts";
import { hasManagedSettings, readLayers } from "./settings/layers.ts";
import { NO_HOOKS_OR_MEMORY } from "./sandbox.ts";

const READ_ONLY = { mode: "read-only" } as const;

/** The prompt `/clear` makes Claude start up, list its skills and servers, and leave without a model request. */
async function startAndLeave(request: TurnRequest, signal: AbortSignal, args: string[] = []): Promise<JsonObject[]> {
  const launch = launchClaude({ ...request, prompt: "", skills: [], access: READ_ONLY });
  makeLaunchFiles(launch);
  const line = {
    command: launch.command,
    args: [...launch.args, ...args, "--no-session-persistence"],
    env: { ...probeEnv(request), ...launch.env },
  };
  const { stdout } = await probe(line, request.workspace, signal, "/clear");
  return stdout.split("\n").map((text) => asObject(parseJson(text)));
}

/** Claude may have a socat that is not on our PATH, through a wrapper or its settings, so it has the last word. */
async function lacksSocat(request: TurnRequest, signal: AbortSignal): Promise<boolean> {
  if (findTool("socat", request.workspace)) return false;
  const settings = { ...NO_HOOKS_OR_MEMORY, sandbox: { enabled: true, failIfUnavailable: true } };
  // These settings take the place of those that keep the project's commands off.
  const args = ["--setting-sources=user", "--settings", JSON.stringify(settings)];
  const events = await startAndLeave({ ...request, mcp: [] }, signal, args);
  const failure = events.find(({ type, is_error }) => type === "result" && is_error);
  return failure !== undefined && errorOfResult(failure, {}).message.includes("socat not");
}

/**
 * Claude would call the model even though bubblewrap cannot start. It does stop for want of socat, but a fallback
 * would then fail only when it is needed.
 */
async function checkSandbox(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const { mode } = request.access;
  if (!isLinux || mode === "read-only") return READY;
  if (mode === "full-access" && !usesWideSandbox(request)) return READY;
  const sandbox = await probeOsSandbox(request.workspace, signal);
  if (sandbox.type !== "starts") return notReady(sandboxError(sandbox.message));
  return await lacksSocat(request, signal) ? notReady(sandboxError("socat not found")) : READY;
}

async function checkSkillsAndServers(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const { skills, mcp } = request;
  if (skills.length === 0 && mcp.length === 0) return READY;
  const events = await startAndLeave(request, signal);
  const init = events.find(({ subtype }) => subtype === "init");
  return init ? checkStartup(init, { skills, mcp, access: READ_ONLY }) : READY;
}

/** Only a launch that relies on the fence pays for asking Claude its version. */
async function checkWriteFence(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const { access, agent, workspace } = request;
  if (access.mode !== "workspace") return READY;
  const dangers: string[] = [];
  if (decideHooks(readLayers(request), access.userHooks).on) dangers.push("your hooks are off");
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
