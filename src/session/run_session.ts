// A session: a policy picks each step from those before it, until it picks a result. Whatever happens is recorded.
import type { Emit, OutcomeEvent } from "../core/events.ts";
import type { SessionStart } from "../core/outcome.ts";
import { type FailedResult, type Result, resultOfStop } from "../core/result.ts";
import type { Step } from "../core/step.ts";
import { Budget, findOverrun } from "../jobs/budget.ts";
import { saveSetup } from "../jobs/setup.ts";
import { ActiveSession } from "../store/active_session.ts";
import { readMemory } from "../store/memory.ts";
import { messageOf } from "../system/errors.ts";
import { stopAfter, stopOf } from "../system/process/abort.ts";
import { openInPlace } from "../workspace/in_place.ts";
import { applyPolicy } from "./apply_policy.ts";
import type { Batch, OpenSession, SessionContext, SessionOrder } from "./context.ts";
import { finishSession, type SessionWork } from "./finish.ts";
import { withFallback, withinBudget } from "./limits_policy.ts";
import { perform } from "./perform.ts";
import { planPolicy } from "./plan_policy.ts";
import type { Policy } from "./policy.ts";
import { type Preflight, runPreflight } from "./preflight.ts";
import { Recorder } from "./recorder.ts";
import { SourceWatch } from "./source_watch.ts";

const POLICIES: Record<SessionOrder["kind"], Policy> = { apply: applyPolicy, plan: planPolicy };

const crashedBy = (error: unknown): FailedResult => ({ type: "crashed", message: messageOf(error) });

/** The only loop of a session, and the only owner of its steps. */
async function runSteps(context: SessionContext, sources: SourceWatch): Promise<{ steps: Step[]; result: Result }> {
  const policy = withinBudget(withFallback(POLICIES[context.kind]));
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
    return { steps, result: crashedBy(error) };
  }
}

/** Stores what `cf continue` needs, before anything can go wrong. */
async function storeSetup({ kind, job, inherited, active, recorder }: OpenSession): Promise<void> {
  if (kind !== "apply") return;
  try {
    if (inherited) active.files.write("conversation", inherited);
    await saveSetup(job, active.files);
  } catch (error) {
    recorder.warn(`what "cf continue" needs could not be stored: ${messageOf(error)}`);
  }
}

async function doWork(session: OpenSession): Promise<SessionWork> {
  const { project, job, preview, needs, active, workspace, signal } = session;
  // The first two wait for other processes, so all are done at once.
  const [start, preflight, sources] = await Promise.all([
    workspace.checkpoint(active.folder.scratch, signal),
    runPreflight(session).catch((error): Preflight => ({ type: "failed", result: crashedBy(error) })),
    SourceWatch.begin(session),
    storeSetup(session),
  ]);
  if (preflight.type === "failed") return { start, sources, steps: [], result: preflight.result };

  const { setting } = preflight;
  const memory = job.program.memory ? readMemory(project.store, job.program) : "";
  const { steps, result } = await runSteps(
    { ...session, start, setting, briefing: { preview, needs, memory } },
    sources,
  );
  return { start, sources, policy: setting.policy, steps, result };
}

function startOf({ kind, job, preview }: SessionOrder): SessionStart {
  return {
    kind,
    program_id: job.id,
    program_path: job.program.source.file,
    provider: job.agent.config.name,
    model: job.agent.model ?? null,
    sandbox: preview.sandbox,
    subject: preview.continues?.session_id ?? preview.plan?.session_id ?? null,
    continued: preview.continues !== null,
  };
}

/** Throws only if the store cannot be written to. */
export async function runSession(
  order: SessionOrder,
  batch: Batch,
  signal: AbortSignal,
  emit: Emit,
): Promise<OutcomeEvent> {
  const { project, job } = order;
  using _sharing = batch.budget.join();
  using active = await ActiveSession.begin(project.store, startOf(order), { hasSecrets: job.redactor.hasSecrets });
  using limit = stopAfter(signal, job.limits.timeoutMs);
  using recorder = new Recorder(job, active.files, emit);
  const workspace = await openInPlace(project.root, limit.signal);
  const budgets = [batch.budget, new Budget(job.limits.spending, "session")];
  const { usageLimits } = batch;
  const session: OpenSession = { ...order, active, recorder, workspace, budgets, usageLimits, signal: limit.signal };
  return await finishSession(session, await doWork(session));
}
