import { type Probe, probe } from "../../system/child.ts";
import type { Failure } from "../events.ts";
import { sandboxFailure } from "../failures.ts";
import type { Request } from "../provider.ts";
import { findSkillFailure, parseSkillList } from "./skills.ts";

function ask({ agent, workspace }: Request, args: string[], signal: AbortSignal): Promise<Probe> {
  return probe({ command: agent.executable, args, env: agent.config.env }, workspace, signal);
}

/** With a broken sandbox every command fails, no verdict can be written, and Codex still exits 0. */
async function checkSandbox(request: Request, signal: AbortSignal): Promise<Failure | undefined> {
  if (request.access.mode === "full-access") return undefined;
  const { code, stderr } = await ask(request, ["sandbox", "--", "true"], signal);
  // Any other fault, such as a bad config, will stop the run itself with its own reason.
  const why = stderr.split("\n").find((line) =>
    /bwrap|bubblewrap|namespace|landlock|seccomp|seatbelt|sandbox-exec/i.test(line)
  );
  return code && why ? sandboxFailure(why.trim()) : undefined;
}

async function checkSkills(request: Request, signal: AbortSignal): Promise<Failure | undefined> {
  if (request.skills.length === 0) return undefined;
  const { code, stdout } = await ask(request, ["debug", "prompt-input", "x"], signal);
  const listed = code === 0 ? parseSkillList(stdout) : undefined;
  // Without a list the run goes ahead: the prompt still tells the agent to fail without the skill.
  return listed && findSkillFailure(request, listed);
}

export async function preflightCodex(request: Request, signal: AbortSignal): Promise<Failure | undefined> {
  const [sandbox, skills] = await Promise.all([checkSandbox(request, signal), checkSkills(request, signal)]);
  return sandbox ?? skills;
}
