// A turn as a part of a session: announced, given the session's environment, and shown through its recorder.
import { buildRequest, type Message } from "../agent/request.ts";
import { runSandboxedTurn } from "../agent/sandboxed_turn.ts";
import { runTurn, type TurnOptions } from "../agent/turn.ts";
import type { TurnEvent } from "../core/events.ts";
import type { AccessMode } from "../core/sandbox_mode.ts";
import type { Turn } from "../core/step.ts";
import { toEnv } from "../program/variable_env.ts";
import type { Agent } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import type { SessionContext } from "./context.ts";

/** Opens a turn with its line. A reminder has none, since it goes on with the turn before it. */
export function announceTurn(context: SessionContext, role: TurnEvent["role"], agent: Agent, mode: AccessMode): void {
  context.recorder.emit({
    type: "attempt",
    session_id: context.active.id,
    role,
    mode,
    provider: agent.config.name,
    model: agent.model ?? null,
    skills: role === "agent" ? context.job.program.skills : [],
  });
}

export async function takeTurn(
  context: SessionContext,
  agent: Agent,
  access: AccessMode,
  message: Message,
): Promise<Turn> {
  const { project, job, recorder, setting, signal } = context;
  const request = buildRequest(job, setting, agent, access, message);
  const launch = providerOf(agent).launch(request);
  if (job.trace === "raw") recorder.emit({ type: "launch", command: [launch.command, ...launch.args] });
  // The conversation's first turn has shown them already.
  if (!message.resume) launch.notices?.forEach((notice) => recorder.inform(notice));

  const options: TurnOptions = {
    signal,
    idleMs: job.limits.idleMs,
    env: { ...toEnv(job.variables), CLAWFORM_PROTOCOL_DIR: setting.protocolFolder },
    onProgress: (progress, rawLine) => recorder.addProgress(progress, rawLine),
  };
  if (access !== "workspace") return await runTurn(request, launch, options);
  return await runSandboxedTurn(request, launch, { store: project.store, policy: setting.policy }, options);
}
