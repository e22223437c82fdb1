// What a run says of its checks: the line for each, the notes in an ending, and the end of `cf check`.
import {
  type CheckResult,
  couldNotStart,
  differsFromExpectation,
  isProof,
  type TestTotals,
} from "../../core/checks/check.ts";
import type { CheckedEvent, CheckStage, OutcomeEvent } from "../../core/events.ts";
import { plural } from "../../system/text.ts";
import { failedCommandLines } from "../failure.ts";
import { commandLine, indented, oneLine } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

const INDENT = "  ";
const LONGEST_PROBLEM = 400;

export function nameStage({ setup, precheck }: CheckStage): string {
  if (setup) return "setup";
  return precheck ? "before" : "check";
}

/** `118 passed, 2 failed` */
export function describeTests({ passed, failed, skipped }: TestTotals): string {
  const counts = [`${passed} passed`, failed > 0 && `${failed} failed`, skipped > 0 && `${skipped} skipped`];
  return counts.filter(Boolean).join(", ");
}

function countOldFailures(checks: readonly CheckResult[]): number {
  return checks.reduce((total, { passed, tests }) => total + (passed && tests ? tests.failed_before : 0), 0);
}

export function oldFailureLines(checks: readonly CheckResult[]): string[] {
  const count = countOldFailures(checks);
  return count > 0 ? [`${plural(count, "test")} failed before, and still ${count === 1 ? "fails" : "fail"}`] : [];
}

/** Whether a success rests on the agent's word alone that the task is done. */
export function lacksProof({ kind, result, checks, agents = [] }: OutcomeEvent): boolean {
  const wasReviewed = agents.some(({ role }) => role === "reviewer");
  return kind === "apply" && result === "success" && !checks.some(isProof) && !wasReviewed;
}

function describeDifference({ command, before }: CheckResult): string {
  const consequence = before === "pass"
    ? "fails, so an apply would not start"
    : "passes already, so it cannot show that the task was done";
  return `differs from "before: ${before}": ${commandLine(command)} ${consequence}`;
}

/** For checks of which some have failed. */
export function failsAsExpected(checks: readonly CheckResult[]): boolean {
  return checks.every((check) =>
    !differsFromExpectation(check) && (check.passed || (isProof(check) && !couldNotStart(check)))
  );
}

function describeWhole({ checks, status }: CheckedEvent): string | undefined {
  if (checks.length === 0) {
    return status === "success" ? "Only the agent's word would say that the task was done." : undefined;
  }
  if (status === "success") {
    const advice = checks.some(isProof) ? "" : ` Add one that fails until it is, with "before: fail".`;
    return `Checks that all pass already cannot show that the task was done.${advice}`;
  }
  return failsAsExpected(checks) ? "That is as the program expects before its task is done." : undefined;
}

function checkedHeadline({ checks, status, error }: CheckedEvent, style: Style): string {
  if (error !== null) return style.paint("red", `❌ ${oneLine(error, LONGEST_PROBLEM)}`);
  if (checks.length === 0) return style.paint("yellow", "🟡 the program has no checks");
  const passed = checks.filter(({ passed }) => passed).length;
  const text = `${passed} of ${plural(checks.length, "check")} passed`;
  return status === "success" ? style.paint("green", `✅ ${text}`) : style.paint("red", `❌ ${text}`);
}

/** With `showsOutput`, the progress has not shown that of the failed commands. */
export function checkedLines(event: CheckedEvent, showsOutput: boolean, style: Style): string[] {
  const { checks, error, fix, display } = event;
  const failed = showsOutput ? display?.failedCommands ?? [] : [];
  const oldFailures = countOldFailures(checks);
  const notes = [
    ...checks.filter(({ differs }) => differs).map((check) => style.paint("yellow", describeDifference(check))),
    oldFailures > 0 && `${plural(oldFailures, "failing test")} may go on failing.`,
    error === null && describeWhole(event),
  ];
  return [
    checkedHeadline(event, style),
    ...failed.flatMap((command) => [
      ...failedCommandLines(command, INDENT, style),
      INDENT + style.paint("dim", oneLine(command.problem, LONGEST_PROBLEM)),
    ]),
    ...notes.flatMap((note) => note ? INDENT + note : []),
    ...fix ? indented(fix, INDENT) : [],
  ];
}
