// Running the checks before the agent. The watch starts after them, so what they write is not the session's work.
import { type Check, isProof } from "../../core/checks/check.ts";
import { findPrecheck, NO_BASELINE } from "../../core/checks/findings.ts";
import type { TestReport } from "../../core/checks/judge_report.ts";
import { redactCheck } from "../../core/redact.ts";
import type { Result } from "../../core/result.ts";
import { prechecksOf } from "../../core/steps/queries.ts";
import type { PrecheckStep } from "../../core/steps/step.ts";
import type { SandboxPolicy } from "../../sandbox/policy.ts";
import { type OpenSession, refuseIfStranded } from "../context.ts";
import { precheckPolicy } from "../policies/precheck_policy.ts";
import type { SourceWatch } from "../source_watch.ts";
import { runAloud } from "../steps/check.ts";
import { listProtected } from "../steps/protect.ts";
import { findBaseline } from "./baseline.ts";
import { findObstacleToDone } from "./already_done.ts";

/** What a shell exits with if it cannot find a command, or cannot run it. */
const NOT_STARTED = [126, 127];

/** A check that an agent cannot make pass would cost every attempt, so its likely faults are named now. */
function warnOfFaults({ recorder }: OpenSession, { check }: PrecheckStep, report: TestReport | undefined): void {
  const { command, before, exit_code } = check;
  if (before !== "pass" && NOT_STARTED.includes(exit_code ?? 0)) {
    recorder.warn(
      `"${command}" names a command that is missing or cannot be run. Unless the task is to make that, the check can never pass.`,
    );
  } else if (report && report.type !== "read" && (before === undefined || exit_code === 0)) {
    recorder.warn(
      `"${command}" ${report.fault}. With no earlier tests to go by, it must write a report in which none fails.`,
    );
  }
}

export async function performPrecheck(
  session: OpenSession,
  policy: SandboxPolicy,
  check: Check,
): Promise<{ step: PrecheckStep; report?: TestReport }> {
  const protectedBefore = await listProtected(session);
  const { step, report, baseline } = await runAloud(session, policy, check, {
    stage: { precheck: true },
    findBaseline: (report, ran) =>
      findBaseline(session, ran.check, report.type === "read" ? report.tests : NO_BASELINE.tests),
  });
  const added = step.interruption ? [] : [...(await listProtected(session)).difference(protectedBefore)];
  return { step: { ...step, type: "precheck", baseline, ...added.length > 0 && { added } }, report };
}

/** Returns the session's result if no agent is to start. */
export async function runPrechecks(
  session: OpenSession,
  policy: SandboxPolicy,
  sources: SourceWatch,
): Promise<Result | undefined> {
  const { job, recorder, chain, signal } = session;
  const checks = job.program.checks.filter((check) => !findPrecheck(recorder.steps, redactCheck(check, job.redactor)));
  // It is found out first, since a check may rewrite a source.
  const obstacle = checks.some(isProof) ? await findObstacleToDone(session) : undefined;
  const rules = { checks, mayBeDone: obstacle === undefined };
  const steps: PrecheckStep[] = [];
  while (true) {
    const action = precheckPolicy(rules, steps);
    if (action.type === "finish") return action.result;
    if (action.type === "start_agent") break;
    signal.throwIfAborted();
    const { step, report } = await performPrecheck(session, policy, action.check);
    refuseIfStranded(session);
    steps.push(step);
    recorder.addStep(step);
    if (!step.interruption) warnOfFaults(session, step, report);
    await sources.lookAfter(step);
  }
  const proofs = prechecksOf(steps).map(({ check }) => check).filter(isProof);
  if (!chain && proofs.length > 0 && proofs.every(({ passed }) => passed)) {
    const reason = obstacle ?? "not every other check exits 0";
    recorder.inform(
      `what was to fail before the agent passes already. The agent starts all the same, since ${reason}.`,
    );
  }
  return undefined;
}
