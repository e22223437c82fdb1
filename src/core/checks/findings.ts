// What a session's steps say of its checks before the agent, and of their tests.
import { decisiveSteps } from "../steps/queries.ts";
import type { CheckStep, PrecheckStep, Step } from "../steps/step.ts";
import { type Check, isSameCheck } from "./check.ts";
import { type Baseline, listMended, withChangedTests, withPassing } from "./tests.ts";

/** Without a report from before, every test is new, and so must pass. */
export const NO_BASELINE: Baseline = { tests: [], exitCode: 0 };

/** The `check` must be redacted, here and below. */
export function findPrecheck(steps: readonly Step[], check: Check): PrecheckStep | undefined {
  return steps.findLast((step): step is PrecheckStep => step.type === "precheck" && isSameCheck(step.check, check));
}

export function findCheckStep(steps: readonly Step[], check: Check): CheckStep | undefined {
  return steps.findLast((step): step is CheckStep => step.type === "check" && isSameCheck(step.check, check));
}

/** The tests as a session that succeeded has left them. Nothing if it read no report of this check. */
export function findTestsAtEnd(steps: readonly Step[], check: Check): Baseline | undefined {
  const precheck = findPrecheck(steps, check);
  const last = findCheckStep(decisiveSteps(steps), check) ?? precheck;
  if (!precheck?.baseline || !last?.tests) return undefined;
  return { tests: withChangedTests(precheck.baseline.tests, last.tests.changed), exitCode: last.check.exit_code ?? 0 };
}

/** For a follow-up of a success: a test that the success has mended is no old failure. */
export function withMendedBy(steps: readonly Step[], precheck: PrecheckStep): PrecheckStep {
  const { check, baseline } = precheck;
  const atEnd = findTestsAtEnd(steps, check);
  if (!baseline || !atEnd) return precheck;
  const tests = withPassing(baseline.tests, listMended(baseline.tests, atEnd.tests));
  return { ...precheck, baseline: { ...baseline, tests } };
}

/** The redacted paths of the reports of the checks so far. They are never the session's work. */
export function listReports(steps: readonly Step[]): Set<string> {
  return new Set(steps.flatMap((step) => step.type === "check" || step.type === "precheck" ? step.reports ?? [] : []));
}
