// `cf check`: the beginning of a session, in which every check runs as it would before the agent. Nothing is kept.
import { differsFromExpectation } from "../../core/checks/check.ts";
import type { CheckedEvent, Emit } from "../../core/events.ts";
import { redactMessage } from "../../core/redact.ts";
import type { FailedResult } from "../../core/result.ts";
import { resultOfCommand } from "../../core/steps/queries.ts";
import { filesOfAnswer, loadAnswer } from "../../store/history/answers.ts";
import { readLatest } from "../../store/history/latest.ts";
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

/** No agent runs, so a check on the answer gets that of the last success, as it does from `cf status`. */
function lendLastAnswer({ project: { store }, job, protocol, recorder }: OpenSession): void {
  if (!job.program.checks.some(({ command }) => command.includes("CLAWFORM_PROTOCOL_DIR"))) return;
  const { success } = readLatest(store, job.key, { save: false });
  const answer = success && loadAnswer(store, success);
  if (!answer) return recorder.inform("there is no answer yet, so a check that reads one will not find it");
  recorder.inform(`a check on the answer gets that of session ${success.session_id}`);
  for (const [name, text] of filesOfAnswer(answer)) protocol.lend(name, text);
}

/** Returns what has kept a check from running, if anything has. */
async function runAll(session: OpenSession): Promise<FailedResult | undefined> {
  const { job, recorder, signal } = session;
  const preflight = await prepareForChecks(session);
  if (preflight.type === "failed") return preflight.result;
  lendLastAnswer(session);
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
    .flat().map((failure) => redactMessage(custody.explain?.(failure, job) ?? failure, job.redactor));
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
