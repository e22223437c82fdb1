// A turn as a part of a session: announced, given the session's environment, and shown through its recorder.
import { buildRequest, type Message } from "../agent/request.ts";
import { runOpenTurn, runSandboxedTurn } from "../agent/sandboxed_turn.ts";
import type { TurnOptions } from "../agent/turn.ts";
import { redactTurn } from "../core/redact.ts";
import type { AccessMode } from "../core/sandbox_mode.ts";
import type { Role } from "../core/spending.ts";
import type { Turn, TurnStep } from "../core/steps/step.ts";
import { isTurnStep } from "../core/steps/queries.ts";
import { toEnv } from "../program/variable_env.ts";
import type { Agent } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import type { Guest } from "../workspace/workspace.ts";
import { Allowance } from "./allowance.ts";
import { localJobOf, refuseIfStranded, type SessionContext } from "./context.ts";
import { meteringFor, publishState, type TurnContext } from "./turn_state.ts";

/** Opens a turn with its line. A reminder has none, since it goes on with the turn before it. */
export function announceTurn(context: SessionContext, role: Role, agent: Agent, mode: AccessMode): void {
  context.recorder.emit({
    type: "attempt",
    session_id: context.active.id,
    role,
    mode,
    provider: agent.config.name,
    model: agent.model ?? null,
    skills: role === "agent" ? context.job.program.skills : [],
    display: { folder: context.active.files.folder },
  });
}

function isLike(step: TurnStep, { config }: Agent, access: AccessMode): boolean {
  const stepAccess = step.type === "author" ? step.access : "read-only";
  return step.provider === config.name && stepAccess === access;
}

async function launchTurn(
  context: SessionContext,
  turnContext: TurnContext,
  access: AccessMode,
  message: Message,
): Promise<Turn> {
  const { project, job, recorder, setting, workspace, custody, budgets, signal } = context;
  const { agent } = turnContext;
  using allowance = await Allowance.open(agent, budgets, signal);
  const { maxCost, isLimited } = allowance;
  const request = { ...buildRequest(job, setting, agent, access, message), maxCost, isLimited };
  const launch = providerOf(agent).launch(request);
  if (job.trace === "raw") {
    recorder.emit({ type: "launch", command: [launch.command, ...launch.args].map(job.redactor.redact) });
  }
  // An earlier turn with the same access has shown them already.
  const hasHadTurn = recorder.steps.filter(isTurnStep).some((step) => isLike(step, agent, access));
  if (!message.resume || !hasHadTurn) launch.notices?.forEach((notice) => recorder.inform(notice));

  const asked: Guest = {
    type: "agent",
    startsSandbox: access !== "full-access" || launch.startsSandbox,
    denied: launch.denied,
  };
  const guest = await custody.admit?.(context, asked) ?? asked;
  const options: TurnOptions = {
    signal,
    halt: allowance.halt,
    metering: meteringFor(context, agent, message.resume?.conversation),
    idleMs: job.limits.idleMs,
    env: { ...toEnv(localJobOf(context).variables), CLAWFORM_PROTOCOL_DIR: setting.protocolFolder },
    enter: (line) => workspace.enter(line, guest),
    onProgress: (progress, rawLine) => recorder.addProgress(progress, rawLine),
    onState(state) {
      allowance.update(state);
      publishState(context, turnContext, state);
    },
  };
  const turn = access === "workspace"
    ? await runSandboxedTurn(request, launch, { store: project.store, policy: setting.policy }, options)
    : await runOpenTurn(request, launch, project.store, options);
  allowance.conclude(turn.usage);
  if (isLimited && turn.end.type === "completed" && !turn.usage) {
    recorder.warn(`${agent.config.name} reported no tokens, so this turn does not count towards the spending limit`);
  }
  return turn;
}

/** Tells the other sessions of the command whether the provider is at its usage limit. */
function noteAvailability({ usageLimits }: SessionContext, { config }: Agent, { end }: Turn): void {
  if (end.type === "completed") usageLimits.noteSuccess(config.name, Date.now());
  if (end.type === "failed" && end.error.cause === "usage_limit") {
    usageLimits.noteLimit(config.name, end.error, Date.now());
  }
}

export async function takeTurn(
  context: SessionContext,
  turnContext: TurnContext,
  access: AccessMode,
  message: Message,
): Promise<Turn> {
  const { job, recorder } = context;
  let turn = await launchTurn(context, turnContext, access, message);
  if (message.resume && turn.end.type === "failed" && turn.end.error.cause === "no_conversation") {
    recorder.warn(
      `${turnContext.agent.config.name} no longer has the conversation, so it gets the task again in a new one`,
    );
    turn = await launchTurn(context, turnContext, access, message.resume.recap);
  }
  refuseIfStranded(context);
  const redacted = redactTurn(turn, job.redactor);
  noteAvailability(context, turnContext.agent, redacted);
  return redacted;
}
