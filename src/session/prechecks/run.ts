// Running the checks before the agent. The watch starts after them, so what they write is not the session's work.
import { type Check, type CheckResult, couldNotStart, isProof, runsFirst } from "../../core/checks/check.ts";
import { findPrecheck, NO_BASELINE } from "../../core/checks/findings.ts";
import type { TestReport } from "../../core/checks/judge_report.ts";
import { redactCheck } from "../../core/redact.ts";
import type { FailedResult, Result } from "../../core/result.ts";
import { prechecksOf } from "../../core/steps/queries.ts";
import type { PrecheckStep } from "../../core/steps/step.ts";
import type { SandboxPolicy } from "../../sandbox/policy.ts";
import { listSome } from "../../system/text.ts";
import { type OpenSession, refuseIfStranded } from "../context.ts";
import { precheckPolicy, type PrecheckRules } from "../policies/precheck_policy.ts";
import type { SourceWatch } from "../source_watch.ts";
import { runAloud } from "../steps/check.ts";
import { listProtected } from "../steps/protect.ts";
import { findBaseline } from "./baseline.ts";
import { findObstacleToDone } from "./already_done.ts";
import { listOwnFailures } from "./failures.ts";

/** A check that an agent cannot make pass would cost every attempt, so its likely faults are named now. */
function warnOfFaults({ recorder }: OpenSession, check: CheckResult, report: TestReport | undefined): void {
  const { command, before, exit_code } = check;
  if (before !== "pass" && couldNotStart(check)) {
    recorder.warn(
      `"${command}" names a command that is missing or cannot be run. Unless the task is to make that, the check can never pass.`,
    );
  } else if (report && report.type !== "read" && (before === undefined || exit_code === 0)) {
    recorder.warn(
      `"${command}" ${report.fault}. With no earlier tests to go by, it must write a report in which none fails.`,
    );
  } else if (report?.type === "read" && before === undefined) {
    const mixed = report.tests.filter(([, passed, failed]) => passed > 0 && failed > 0).map(([name]) => name);
    if (mixed.length === 0) return;
    recorder.warn(
      `tests that pass and tests that fail have the same name, so one could break unseen as another is mended: ${
        listSome(mixed, 3)
      }`,
    );
  }
}

export async function performPrecheck(
  session: OpenSession,
  policy: SandboxPolicy,
  check: Check,
): Promise<PrecheckStep> {
  const protectedBefore = await listProtected(session);
  const { step, report, baseline } = await runAloud(session, policy, check, {
    stage: { precheck: true },
    findBaseline: (report, ran) =>
      findBaseline(session, ran.check, report.type === "read" ? report.tests : NO_BASELINE.tests),
  });
  const added = step.interruption ? [] : [...(await listProtected(session)).difference(protectedBefore)];
  if (!step.interruption) warnOfFaults(session, step.check, report);
  return { ...step, type: "precheck", baseline, ...added.length > 0 && { added } };
}

async function playPrechecks(
  session: OpenSession,
  rules: PrecheckRules,
  policy: SandboxPolicy,
  sources: SourceWatch,
): Promise<{ steps: PrecheckStep[]; result?: Result }> {
  const steps: PrecheckStep[] = [];
  while (true) {
    const action = precheckPolicy(rules, steps);
    if (action.type === "finish") return { steps, result: action.result };
    if (action.type === "start_agent") return { steps };
    session.signal.throwIfAborted();
    const step = await performPrecheck(session, policy, action.check);
    refuseIfStranded(session);
    steps.push(step);
    session.recorder.addStep(step);
    await sources.lookAfter(step);
  }
}

/** The likeliest reason why a project is not ready is what the last try has left in it. */
async function withFailureNamed({ project, job }: OpenSession, result: FailedResult): Promise<FailedResult> {
  const [failure] = await listOwnFailures(project.store, job.key);
  if (!failure) return result;
  const hint =
    `Session ${failure.id} has failed, and its changes are still there: "cf undo ${failure.id}" takes them back.`;
  return { ...result, fix: [hint, result.fix].join("\n") };
}

/** Returns the session's result if no agent is to start. */
export async function runPrechecks(
  session: OpenSession,
  policy: SandboxPolicy,
  sources: SourceWatch,
): Promise<Result | undefined> {
  const { job, custody, recorder, chain } = session;
  const checks = job.program.checks.filter((check) => !findPrecheck(recorder.steps, redactCheck(check, job.redactor)));
  // It is found out first, since a check may rewrite a source.
  const obstacle = checks.some(isProof) ? await findObstacleToDone(session) : undefined;
  const takeBack = checks.some(runsFirst) ? await custody.beforePrechecks?.(session) : undefined;
  const { steps, result } = await playPrechecks(session, { checks, mayBeDone: !obstacle }, policy, sources);
  if (result?.type === "not_ready") return await withFailureNamed(session, result);
  if (result && result.type !== "already_done") return result;

  const rewritten = await takeBack?.() ?? [];
  if (result && rewritten.length > 0) {
    recorder.warn(
      `the checks have changed ${
        listSome(rewritten)
      } in the copy, and that does not land. Run them in the project, as with cf check --no-isolate.`,
    );
  }
  if (result) return result;
  const proofs = prechecksOf(steps).map(({ check }) => check).filter(isProof);
  if (!chain && proofs.length > 0 && proofs.every(({ passed }) => passed)) {
    const reason = obstacle ?? "not every other check exits 0";
    recorder.inform(
      `what was to fail before the agent passes already. The agent starts all the same, since ${reason}.`,
    );
  }
  return undefined;
}
