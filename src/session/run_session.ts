// A session: a policy picks each step from those before it, until it picks a result. Whatever happens is recorded.
import type { LeftOut } from "../agent/prompts/going_on.ts";
import type { TurnSetting } from "../agent/request.ts";
import type { Emit, OutcomeEvent } from "../core/events.ts";
import type { Preview } from "../core/preview.ts";
import { type FailedResult, type Result, resultOfStop } from "../core/result.ts";
import { listMarked, prechecksOf } from "../core/steps/queries.ts";
import { readSessionById } from "../store/journal.ts";
import { readMemory } from "../store/memory.ts";
import { stopAfter, stopOf } from "../system/process/abort.ts";
import { begin, openJournal, resultOfThrow } from "./begin.ts";
import { findOverrun } from "./budget.ts";
import {
  type ApprovedJob,
  type Batch,
  doesTask,
  type OpenSession,
  refuseIfStranded,
  type SessionContext,
} from "./context.ts";
import { type Ending, finishSession } from "./ending/finish.ts";
import { withOpenSession } from "./open.ts";
import { perform } from "./perform.ts";
import { policyFor } from "./policies/choose.ts";
import { hasGained } from "./policies/metric_policy.ts";
import { SourceWatch } from "./source_watch.ts";
import { keepMemoryOfLastRung } from "./steps/memory.ts";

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

async function makeContext(
  session: OpenSession,
  preview: Preview,
  setting: TurnSetting,
  sources: SourceWatch,
): Promise<SessionContext> {
  const { project, job, needs } = session;
  const memory = job.program.memory ? readMemory(project.store, job.key) : "";
  const hasRounds = doesTask(session) && job.limits.rounds !== undefined;
  const rounds = hasRounds ? new (await import("./steps/round.ts")).Keeper() : undefined;
  const { steps } = session.recorder;
  const prechecks = prechecksOf(steps);
  const briefing = { preview, needs, memory, prechecks, leftOut: findLeftOut(session), marked: listMarked(steps) };
  return { ...session, setting, rounds, briefing, sources };
}

type Start = { type: "ready"; context: SessionContext; sources: SourceWatch } | { type: "ended" } & Ending;

/** With a `failure`, the session is only there to be recorded. */
async function tryToBegin(session: OpenSession, preview: Preview, failure?: FailedResult): Promise<Start> {
  try {
    await openJournal(session);
    if (failure) return { type: "ended", result: failure };
    // The sources are read first, so that an edit which a copy has missed makes the program out of date.
    const sources = await SourceWatch.begin(session);
    const beginning = await begin(session, sources);
    if (beginning.type === "ended") return { ...beginning, sources };
    return { type: "ready", context: await makeContext(session, preview, beginning.setting, sources), sources };
  } catch (error) {
    return { type: "ended", result: resultOfThrow(error, session.signal) };
  }
}

async function workAndFinish(context: SessionContext, sources: SourceWatch): Promise<OutcomeEvent> {
  const ending = { sources, policy: context.setting.policy };
  const result = await runSteps(context, sources);
  await keepMemoryOfLastRung(context);
  if (!deservesOvertime(context, result)) return await finishSession(context, { ...ending, result });

  using limit = stopAfter(context.commandSignal, Math.max(LEAST_OVERTIME_MS, context.job.limits.timeoutMs));
  const inOvertime = { ...context, signal: limit.signal, pause: limit.pause };
  context.recorder.addStep({ type: "overtime" });
  return await finishSession(inOvertime, { ...ending, result: await runSteps(inOvertime, sources) });
}

/** Throws only if the session cannot be recorded, as when the store is not writable or the project has moved. */
export function runSession(job: ApprovedJob, batch: Batch, signal: AbortSignal, emit: Emit): Promise<OutcomeEvent> {
  return withOpenSession(job, { batch, signal, emit }, async (session, failure) => {
    const start = await tryToBegin(session, job.preview, failure);
    if (start.type === "ended") return await finishSession(session, start);
    return await workAndFinish(start.context, start.sources);
  });
}
