// With a broken sandbox every command fails, no verdict can be written, and Codex still exits 0. So the profile that
// a turn will get is tried first, with no model.
import type { ProviderError } from "../../core/provider_error.ts";
import { type Probe, probe } from "../../system/process/child.ts";
import { isWindows, OS, windowsProgram } from "../../system/process/executable.ts";
import { sandboxError } from "../errors.ts";
import { probeEnv } from "../own_path.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { notReady, READY } from "../readiness.ts";
import { probeLoopback } from "./loopback.ts";
import { checkServerVariables } from "./mcp.ts";
import { profileFor, sandboxCommandArgs } from "./profile.ts";
import { overrideArgs } from "./settings/project_commands.ts";
import { checkListedSkills, parseSkillList } from "./skills.ts";

const SANDBOX_WORDS = /bwrap|bubblewrap|namespace|landlock|seccomp|seatbelt|sandbox-exec|windows.*sandbox/i;

const DO_NOTHING = isWindows ? [windowsProgram("cmd.exe"), "/d", "/c", "exit"] : ["true"];

function runCodex({ agent, workspace }: TurnRequest, args: string[], signal: AbortSignal): Promise<Probe> {
  return probe({ command: agent.executable, args, env: probeEnv({ agent, workspace }) }, workspace, signal);
}

function sandboxErrorFrom(stderr: string): ProviderError {
  const lines = stderr.split("\n")
    .map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("WARNING"));
  const reason = lines.find((line) => SANDBOX_WORDS.test(line)) ?? lines[0] ?? "it exited without saying why";
  if (/Can't write data to file .*: Bad file descriptor/.test(reason)) {
    return sandboxError(
      "this Codex cannot deny more than one file",
      "Upgrade Codex, or deny the files' folder instead.",
    );
  }
  const link = /crosses writable symlink (.+)$/.exec(reason)?.[1];
  if (!link) return sandboxError(reason);
  const fix = "Put a real folder in its place (links inside it are fine), use another agent, or pass --full-access.";
  return sandboxError(`Codex cannot close ${link}, because it is a link`, fix);
}

async function checkSandboxStarts(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  if (request.access.mode === "full-access" && !profileFor(request)) return READY;
  const { code, stderr } = await runCodex(request, sandboxCommandArgs(request, DO_NOTHING), signal);
  // A probe that ran out of time has no code, and does not show that the sandbox is broken.
  if (code === 0 || code === undefined) return READY;
  if (SANDBOX_WORDS.test(stderr)) return notReady(sandboxErrorFrom(stderr));

  // If the command fails without our profile too, the cause is something else, such as a bad config. That will stop
  // the turn itself, with its own message.
  const withoutProfile = await runCodex(request, ["sandbox", ...overrideArgs(request), "--", ...DO_NOTHING], signal);
  return withoutProfile.code === 0 ? notReady(sandboxErrorFrom(stderr)) : READY;
}

async function checkSandbox(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const { access } = request;
  if (access.mode !== "workspace" || access.confinement.network) return await checkSandboxStarts(request, signal);

  const loopback = await probeLoopback(request, signal);
  if (loopback.type === "available") return READY;

  const withoutLoopback = { ...request, access: { ...access, ownLoopback: false } };
  const sandbox = loopback.hasSandboxStarted ? READY : await checkSandboxStarts(withoutLoopback, signal);
  if (sandbox.type === "failed") return sandbox;
  return { type: "ready", noLoopback: loopback.reason };
}

async function checkSkills(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  if (request.skills.length === 0) return READY;
  const { code, stdout } = await runCodex(request, [...overrideArgs(request), "debug", "prompt-input", "x"], signal);
  const listed = code === 0 ? parseSkillList(stdout) : undefined;
  // Without a list the turn goes ahead: the prompt still tells the agent to fail without the skill.
  if (!listed) return READY;
  return checkListedSkills(request, listed);
}

export async function preflightCodex(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const servers = checkServerVariables(request.mcp, OS);
  if (servers.type === "failed") return servers;
  const [sandbox, skills] = await Promise.all([checkSandbox(request, signal), checkSkills(request, signal)]);
  if (sandbox.type === "ready" && skills.type === "failed") return skills;
  return sandbox;
}
