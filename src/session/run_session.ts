// A session: a policy picks each step from those before it, until it picks a result. Whatever happens is recorded.
import type { LeftOut } from "../agent/prompts/going_on.ts";
import type { TurnSetting } from "../agent/request.ts";
import type { Computation } from "../commands/compute_values.ts";
import { workOutValues } from "../commands/values.ts";
import type { Emit, OutcomeEvent } from "../core/events.ts";
import type { SessionStart } from "../core/outcome.ts";
import { type FailedResult, type Result, resultOfStop } from "../core/result.ts";
import { ActiveSession } from "../store/active_session.ts";
import { readSessionById } from "../store/journal.ts";
import { readMemory } from "../store/memory.ts";
import { stopAfter, stopOf } from "../system/process/abort.ts";
import { begin, openJournal, resultOfThrow } from "./begin.ts";
import { Budget, findOverrun } from "./budget.ts";
import { type ApprovedJob, type Batch, type OpenSession, refuseIfStranded, type SessionContext } from "./context.ts";
import { planWorkspace } from "./custody/choose.ts";
import { finishSession } from "./finish.ts";
import { perform } from "./perform.ts";
import { policyFor } from "./policies/choose.ts";
import { hasGained } from "./policies/metric_policy.ts";
import { Recorder } from "./recorder.ts";
import { SourceWatch } from "./source_watch.ts";

/** The least time that a session gets to land its best state in, after its own has run out. */
const LEAST_OVERTIME_MS = 10 * 60_000;

/** The only loop of a session. */
async function runSteps(context: SessionContext, sources: SourceWatch): Promise<Result> {
  const { kind, job, recorder, usageLimits, budgets, signal } = context;
  const policy = policyFor(kind, job);
  try {
    while (true) {
      refuseIfStranded(context);
      const action = policy(job, recorder.steps, { ...usageLimits.at(Date.now()), overrun: findOverrun(budgets) });
      // A result that was reached stands, even if a stop has come since. So does a round's.
      if (action.type === "finish") return action.result;
      const stop = action.type === "round_end" ? undefined : stopOf(signal);
      if (stop) return resultOfStop(stop);
      const step = await perform(context, action);
      recorder.addStep(step);
      if (step.type === "round_end") await context.rounds!.afterEnd(context, step);
      await sources.lookAfter(step);
    }
  } catch (error) {
    return resultOfThrow(error, signal);
  }
}

/** The time limit ends the rounds of a metric, and must not cost what they have gained. */
function deservesOvertime({ job, recorder, signal }: SessionContext, result: Result): boolean {
  const mayHaveGained = result.type === "timeout" || result.type === "success";
  const isOutOfTime = mayHaveGained && stopOf(signal)?.type === "timeout";
  return isOutOfTime && job.metric !== undefined && hasGained(job.metric, recorder.steps);
}

/** The held changes that no longer fit the project, and that no session since has made again. */
function findLeftOut({ project, recorder }: OpenSession): LeftOut | undefined {
  const takeOvers = recorder.steps.filter((step) => step.type === "take_over").filter(({ conflicts }) =>
    conflicts.length > 0
  );
  if (takeOvers.length === 0) return undefined;
  const patches = takeOvers.flatMap(({ from }) => readSessionById(project.store, from)?.files.path("patch") ?? []);
  return { paths: [...new Set(takeOvers.flatMap(({ conflicts }) => conflicts))], patch: patches.join(" and ") };
}

async function makeContext(session: OpenSession, setting: TurnSetting): Promise<SessionContext> {
  const { kind, project, job, preview, needs } = session;
  const memory = job.program.memory ? readMemory(project.store, job.key) : "";
  const hasRounds = kind === "apply" && job.limits.rounds !== undefined;
  const rounds = hasRounds ? new (await import("./steps/round.ts")).Keeper() : undefined;
  return { ...session, setting, rounds, briefing: { preview, needs, memory, leftOut: findLeftOut(session) } };
}

type Beginning = { type: "ready"; context: SessionContext; sources: SourceWatch } | {
  type: "failed";
  result: FailedResult;
};

/** With a `failure`, the session is only there to be recorded. */
async function tryToBegin(session: OpenSession, failure?: FailedResult): Promise<Beginning> {
  try {
    await openJournal(session);
    if (failure) return { type: "failed", result: failure };
    // The sources are read first, so that an edit which a copy has missed makes the program out of date.
    const sources = await SourceWatch.begin(session);
    const preflight = await begin(session);
    if (preflight.type === "failed") return preflight;
    return { type: "ready", context: await makeContext(session, preflight.setting), sources };
  } catch (error) {
    return { type: "failed", result: resultOfThrow(error, session.signal) };
  }
}

async function workAndFinish(context: SessionContext, sources: SourceWatch): Promise<OutcomeEvent> {
  const ending = { sources, policy: context.setting.policy };
  const result = await runSteps(context, sources);
  if (!deservesOvertime(context, result)) return await finishSession(context, { ...ending, result });

  using limit = stopAfter(context.commandSignal, Math.max(LEAST_OVERTIME_MS, context.job.limits.timeoutMs));
  const inOvertime = { ...context, signal: limit.signal, pause: limit.pause };
  context.recorder.addStep({ type: "overtime" });
  return await finishSession(inOvertime, { ...ending, result: await runSteps(inOvertime, sources) });
}

function startOf({ kind, job, preview }: ApprovedJob): SessionStart {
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

/** Throws only if the store cannot be written to. */
export async function runSession(
  given: ApprovedJob,
  batch: Batch,
  signal: AbortSignal,
  emit: Emit,
): Promise<OutcomeEvent> {
  using limit = stopAfter(signal, given.job.limits.timeoutMs);
  const hasSources = given.job.variables.some(({ source }) => source);
  const { job, failure }: Computation = hasSources
    ? await workOutValues(given.project, given.job, limit.signal, emit)
    : { job: given.job };
  const approved = { ...given, job };
  using active = await ActiveSession.begin(given.project.store, startOf(approved), {
    hasSecrets: job.redactor.hasSecrets,
  });
  using _pulse = active.folder.startPulse();
  using recorder = new Recorder(job, active, emit);
  const names = { id: active.id, scratch: active.folder.scratch };
  const { workspace, custody } = await planWorkspace(approved, names, limit.signal);
  const session: OpenSession = {
    ...approved,
    active,
    recorder,
    workspace,
    custody,
    protocol: custody.protocolFor(active),
    budgets: [batch.budget, new Budget(job.limits.spending, "session")],
    usageLimits: batch.usageLimits,
    signal: limit.signal,
    commandSignal: signal,
    pause: limit.pause,
  };
  const beginning = await tryToBegin(session, failure);
  if (beginning.type === "failed") return await finishSession(session, beginning);
  return await workAndFinish(beginning.context, beginning.sources);
}
