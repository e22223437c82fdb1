// A session: a policy picks each step from those before it, until it picks a result. Whatever happens is recorded.
import type { Emit, OutcomeEvent } from "../core/events.ts";
import type { SessionStart } from "../core/outcome.ts";
import { type Result, resultOfStop } from "../core/result.ts";
import { roundsOf, type Step } from "../core/step.ts";
import type { Computation } from "../commands/compute_values.ts";
import { Budget, findOverrun } from "./budget.ts";
import { ActiveSession } from "../store/active_session.ts";
import { readMemory } from "../store/memory.ts";
import { ProtocolFolder } from "../store/protocol_folder.ts";
import { stopAfter, stopOf } from "../system/process/abort.ts";
import { openInPlace } from "../workspace/in_place.ts";
import { begin, type Beginning, failToBegin, type Ready, resultOfThrow } from "./begin.ts";
import type { Baseline, Batch, OpenSession, SessionContext, SessionOrder } from "./context.ts";
import { finishSession } from "./finish.ts";
import { perform } from "./perform.ts";
import { policyFor } from "./policies/choose.ts";
import { hasGained } from "./policies/metric_policy.ts";
import type { Conditions } from "./policies/policy.ts";
import { Recorder } from "./recorder.ts";
import type { SourceWatch } from "./source_watch.ts";
import { workOutValues } from "./values.ts";

/** The least time that a session gets to land its best state in, after its own has run out. */
const LEAST_OVERTIME_MS = 10 * 60_000;

type Run = { steps: Step[]; result: Result };

function conditionsOf({ usageLimits, budgets, earlierRounds = [], held }: SessionContext): Conditions {
  const hasBest = held !== undefined && earlierRounds.some(({ outcome }) => outcome === "kept");
  const earlier = { lastRound: earlierRounds.at(-1)?.round ?? 0, hasBest };
  return { ...usageLimits.at(Date.now()), overrun: findOverrun(budgets), earlier };
}

/** The only loop of a session, and the only owner of its steps. With `overtimeAfter`, it goes on from those. */
async function runSteps(context: SessionContext, sources: SourceWatch, overtimeAfter?: Step[]): Promise<Run> {
  const policy = policyFor(context.kind, context.job);
  const steps = [...overtimeAfter ?? []];
  try {
    while (true) {
      const action = policy(context.job, steps, { ...conditionsOf(context), isOvertime: overtimeAfter !== undefined });
      // A result that was reached stands, even if a stop has come since. So does a round's.
      if (action.type === "finish") return { steps, result: action.result };
      const stop = action.type === "round_end" ? undefined : stopOf(context.signal);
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

/** The time limit ends the rounds of a metric, and must not cost what they have gained. */
function deservesOvertime(context: SessionContext, { steps, result }: Run): boolean {
  const mayHaveGained = result.type === "timeout" || result.type === "success";
  const isOutOfTime = mayHaveGained && stopOf(context.signal)?.type === "timeout";
  return isOutOfTime && context.job.metric !== undefined && roundsOf(steps).length > 0 &&
    hasGained(steps, conditionsOf(context));
}

async function makeContext(session: OpenSession, start: Baseline, readiness: Ready): Promise<SessionContext> {
  const { kind, project, job, preview, needs } = session;
  const { setting, leftOut, protection } = readiness;
  const memory = job.program.memory ? readMemory(project.store, job.key) : "";
  const hasRounds = kind === "apply" && job.limits.rounds !== undefined;
  const rounds = hasRounds ? new (await import("./rounds/keeper.ts")).Keeper() : undefined;
  return { ...session, start, setting, protection, rounds, briefing: { preview, needs, memory, leftOut } };
}

async function workAndFinish(session: OpenSession, { start, sources, readiness }: Beginning): Promise<OutcomeEvent> {
  if (readiness.type === "failed") {
    return await finishSession(session, { start, sources, steps: [], result: readiness.result });
  }

  const context = await makeContext(session, start, readiness);
  const { setting, leftOut, protection } = readiness;
  const work = { start, sources, protection, policy: setting.policy, hasLeftOut: leftOut !== undefined };
  const run = await runSteps(context, sources);
  if (!deservesOvertime(context, run)) return await finishSession(session, { ...work, ...run });

  using overtime = stopAfter(session.commandSignal, Math.max(LEAST_OVERTIME_MS, session.job.limits.timeoutMs));
  const { signal } = overtime;
  // A check that the limit broke off is run again.
  const steps = run.steps.filter((step) => step.type !== "check" || step.interruption?.type !== "stopped");
  const landing = await runSteps({ ...context, signal }, sources, steps);
  return await finishSession({ ...session, signal }, { ...work, ...landing });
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
  approved: SessionOrder,
  batch: Batch,
  signal: AbortSignal,
  emit: Emit,
): Promise<OutcomeEvent> {
  using limit = stopAfter(signal, approved.job.limits.timeoutMs);
  const hasSources = approved.job.variables.some(({ source }) => source);
  const { job, failure }: Computation = hasSources
    ? await workOutValues(approved, limit.signal, emit)
    : { job: approved.job };
  const order = { ...approved, job };
  const traits = { hasSecrets: job.redactor.hasSecrets, copy: order.copyName };
  using active = await ActiveSession.begin(order.project.store, startOf(order), traits);
  using recorder = new Recorder(job, active.files, emit);
  const session: OpenSession = {
    ...order,
    ...await choosePlace(order, active, limit.signal),
    active,
    recorder,
    budgets: [batch.budget, new Budget(job.limits.spending, "session")],
    usageLimits: batch.usageLimits,
    signal: limit.signal,
    commandSignal: signal,
  };
  return await workAndFinish(session, await (failure ? failToBegin(session, failure) : begin(session)));
}
