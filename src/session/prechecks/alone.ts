// `cf check`: the beginning of a session, in which every check runs as it would before the agent. Nothing is kept.
import { differsFromExpectation } from "../../core/checks/check.ts";
import type { CheckedEvent, Emit } from "../../core/events.ts";
import { redactMessage } from "../../core/redact.ts";
import type { FailedResult } from "../../core/result.ts";
import { resultOfCommand } from "../../core/steps/queries.ts";
import { openJournal, probeAndSetUp, resultOfThrow } from "../begin.ts";
import { type Batch, type OpenSession, type Order, refuseIfStranded } from "../context.ts";
import { withOpenSession } from "../open.ts";
import type { Preflight } from "../preflight.ts";
import { performPrecheck } from "./run.ts";

export async function prepareForChecks(session: OpenSession): Promise<Preflight> {
  // Whoever finds this process dead learns from the journal where its copy is.
  await openJournal(session);
  const result = await session.custody.prepare(session);
  return result ? { type: "failed", result } : await probeAndSetUp(session);
}

/** Returns what has kept a check from running, if anything has. */
async function runAll(session: OpenSession): Promise<FailedResult | undefined> {
  const { job, recorder, signal } = session;
  const preflight = await prepareForChecks(session);
  if (preflight.type === "failed") return preflight.result;
  for (const check of job.program.checks) {
    signal.throwIfAborted();
    const step = await performPrecheck(session, preflight.setting.policy, check);
    refuseIfStranded(session);
    recorder.addStep(step);
    if (step.interruption?.type === "stopped") return resultOfCommand(step);
  }
  return undefined;
}

function describeEnd({ job, custody, recorder }: OpenSession, obstacle: FailedResult | undefined): CheckedEvent {
  const ran = recorder.steps.filter((step) => step.type === "precheck").filter(({ interruption }) =>
    interruption?.type !== "stopped"
  );
  const failures = [...ran.filter(({ check }) => !check.passed).map((step) => resultOfCommand(step)), obstacle ?? []]
    .flat().map((failure) => redactMessage(custody.explain?.(failure) ?? failure, job.redactor));
  const fixes = new Set(failures.flatMap(({ fix }) => fix ?? []));
  return {
    type: "result",
    kind: "check",
    result: obstacle?.type ?? (failures.length > 0 ? "check_failed" : "success"),
    status: failures.length > 0 ? "failure" : "success",
    checks: ran.map(({ check }) => ({ ...check, differs: differsFromExpectation(check) })),
    error: obstacle ? failures.at(-1)!.message : null,
    fix: [...fixes].join("\n") || null,
    display: { failedCommands: failures.flatMap(({ command }) => command ?? []) },
  };
}

export function tryChecks(job: Order, batch: Batch, signal: AbortSignal, emit: Emit): Promise<CheckedEvent> {
  return withOpenSession(job, { batch, signal, emit }, async (session, failure) => {
    const obstacle = failure ?? await runAll(session).catch((error) => resultOfThrow(error, session.signal));
    refuseIfStranded(session);
    const event = describeEnd(session, obstacle);
    await session.custody.end?.(session);
    session.recorder.emit(event);
    await session.active.discard();
    return event;
  });
}
