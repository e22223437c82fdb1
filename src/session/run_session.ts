// A session: a policy picks each step from those before it, until it picks a result. Whatever happens is recorded.
import type { Emit, OutcomeEvent } from "../core/events.ts";
import type { SessionStart } from "../core/outcome.ts";
import { type Result, resultOfStop } from "../core/result.ts";
import type { Step } from "../core/step.ts";
import { Budget, findOverrun } from "../jobs/budget.ts";
import { ActiveSession } from "../store/active_session.ts";
import { readMemory } from "../store/memory.ts";
import { ProtocolFolder } from "../store/protocol_folder.ts";
import { stopAfter, stopOf } from "../system/process/abort.ts";
import { openInPlace } from "../workspace/in_place.ts";
import { begin, resultOfThrow } from "./begin.ts";
import type { Batch, OpenSession, SessionContext, SessionOrder } from "./context.ts";
import { finishSession, type SessionWork } from "./finish.ts";
import { perform } from "./perform.ts";
import { applyPolicy } from "./policies/apply_policy.ts";
import { withLanding } from "./policies/landing_policy.ts";
import { withFallback, withinBudget } from "./policies/limits_policy.ts";
import { planPolicy } from "./policies/plan_policy.ts";
import type { Policy } from "./policies/policy.ts";
import { Recorder } from "./recorder.ts";
import type { SourceWatch } from "./source_watch.ts";

const POLICIES: Record<SessionOrder["kind"], Policy> = {
  apply: withLanding(withinBudget(withFallback(applyPolicy))),
  plan: withinBudget(withFallback(planPolicy)),
};

/** The only loop of a session, and the only owner of its steps. */
async function runSteps(context: SessionContext, sources: SourceWatch): Promise<{ steps: Step[]; result: Result }> {
  const policy = POLICIES[context.kind];
  const steps: Step[] = [];
  try {
    while (true) {
      const conditions = { ...context.usageLimits.at(Date.now()), overrun: findOverrun(context.budgets) };
      const action = policy(context.job, steps, conditions);
      // A result that was reached stands, even if a stop has come since.
      if (action.type === "finish") return { steps, result: action.result };
      const stop = stopOf(context.signal);
      if (stop) return { steps, result: resultOfStop(stop) };
      const step = await perform(context, steps, action);
      steps.push(step);
      context.recorder.addStep(step);
      await sources.lookAfter(step);
    }
  } catch (error) {
    return { steps, result: resultOfThrow(error, context.signal) };
  }
}

async function doWork(session: OpenSession): Promise<SessionWork> {
  const { project, job, preview, needs } = session;
  const { start, sources, readiness } = await begin(session);
  if (readiness.type === "failed") return { start, sources, steps: [], result: readiness.result };

  const { setting, leftOut } = readiness;
  const memory = job.program.memory ? readMemory(project.store, job.key) : "";
  const briefing = { preview, needs, memory, leftOut };
  const { steps, result } = await runSteps({ ...session, start, setting, briefing }, sources);
  return { start, sources, policy: setting.policy, hasLeftOut: leftOut !== undefined, steps, result };
}

function startOf({ kind, job, preview }: SessionOrder): SessionStart {
  return {
    kind,
    program_id: job.program.id,
    item: job.key.item,
    program_path: job.program.source.file,
    provider: job.agent.config.name,
    model: job.agent.model ?? null,
    sandbox: preview.sandbox,
    isolated: job.isolation !== null,
    subject: preview.continues?.session_id ?? preview.plan?.session_id ?? null,
    continued: preview.continues !== null,
  };
}

type Place = Pick<OpenSession, "workspace" | "copy" | "protocol">;

async function choosePlace(order: SessionOrder, active: ActiveSession, signal: AbortSignal): Promise<Place> {
  const workspace = await openInPlace(order.project.root, signal);
  if (order.job.isolation === null || workspace.git.type !== "usable") return { workspace, protocol: active.protocol };
  // Most sessions work in place, and should not pay for loading this.
  const { planCopy } = await import("./isolation/prepare.ts");
  const copy = planCopy(order, workspace.git, active);
  return { workspace: copy.workspace, copy, protocol: new ProtocolFolder(copy.store, active.id, () => true) };
}

/** Throws only if the store cannot be written to. */
export async function runSession(
  order: SessionOrder,
  batch: Batch,
  signal: AbortSignal,
  emit: Emit,
): Promise<OutcomeEvent> {
  const { project, job, copyName } = order;
  const traits = { hasSecrets: job.redactor.hasSecrets, copy: copyName };
  using active = await ActiveSession.begin(project.store, startOf(order), traits);
  using limit = stopAfter(signal, job.limits.timeoutMs);
  using recorder = new Recorder(job, active.files, emit);
  const session: OpenSession = {
    ...order,
    ...await choosePlace(order, active, limit.signal),
    active,
    recorder,
    budgets: [batch.budget, new Budget(job.limits.spending, "session")],
    usageLimits: batch.usageLimits,
    signal: limit.signal,
  };
  return await finishSession(session, await doWork(session));
}
