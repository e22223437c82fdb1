// Whether a check that writes a report has passed. That goes by its tests, and no longer by its exit code alone.
import { clip, plural } from "../../system/text.ts";
import type { CheckStep } from "../steps/step.ts";
import type { TestTotals } from "./check.ts";
import {
  type Baseline,
  countStillFailing,
  diffTests,
  findTestProblems,
  listFailing,
  type TestProblem,
  type TestTally,
  withPassing,
} from "./tests.ts";

/** `messages` are those of the tests that failed, by name. `fault` finishes the sentence "the check …". */
export type TestReport =
  | { type: "read"; tests: TestTally[]; messages: ReadonlyMap<string, string> }
  | { type: "missing" | "broken"; fault: string };

/** How many tests the agent is told of, and how many the user is shown. */
const MOST_TOLD = 30;
const MOST_SHOWN = 10;
const LONGEST_SHOWN_MESSAGE = 120;

const KINDS: TestProblem["kind"][] = ["failed", "gone", "skipped"];

const WORDS: Record<TestProblem["kind"], string> = { failed: "failing", gone: "missing", skipped: "newly skipped" };

/** `missing: parser › reads dates` */
export const nameTestProblem = ({ kind, name }: TestProblem): string => `${WORDS[kind]}: ${name}`;

/** `found 2 failing tests and 1 missing test` */
function describeProblems(problems: readonly TestProblem[]): string {
  const byKind = Map.groupBy(problems, ({ kind }) => kind);
  const counts = KINDS.filter((kind) => byKind.has(kind)).map((kind) =>
    plural(byKind.get(kind)!.length, `${WORDS[kind]} test`)
  );
  return `found ${counts.join(" and ")}`;
}

/** It takes the place of the command's output, which would bury these among the tests that may go on failing. */
function listProblems(problems: readonly TestProblem[]): string {
  const lines = problems.slice(0, MOST_SHOWN).map((problem) => {
    const [firstLine] = problem.message?.split("\n") ?? [];
    return nameTestProblem(problem) + (firstLine ? `: ${clip(firstLine, LONGEST_SHOWN_MESSAGE)}` : "");
  });
  if (problems.length > MOST_SHOWN) lines.push(`and ${problems.length - MOST_SHOWN} more`);
  return lines.join("\n");
}

function totalsOf(tests: readonly TestTally[], tolerated: readonly TestTally[]): TestTotals {
  const totals = { passed: 0, failed: 0, skipped: 0, failed_before: countStillFailing(tolerated, tests) };
  for (const [, passed, failed, skipped] of tests) {
    totals.passed += passed;
    totals.failed += failed;
    totals.skipped += skipped;
  }
  return totals;
}

function withAllFailing(problems: readonly TestProblem[], tests: readonly TestTally[]): TestProblem[] {
  const failing = listFailing(tests).map((name): TestProblem => ({ name, kind: "failed" }));
  return [...failing, ...problems.filter(({ kind }) => kind !== "failed")];
}

/** What is wrong although no test counts against the check. */
function findOtherFault({ check, ending }: CheckStep, totals: TestTotals, baseline: Baseline): string | undefined {
  // A higher code than these same failures gave before has some other cause, as when the runner crashes.
  const isExplained = totals.failed > 0 && check.exit_code !== null && check.exit_code <= baseline.exitCode;
  if (check.exit_code !== 0 && !isExplained) return `${ending}, which no failing test explains`;
  return totals.passed === 0 ? "ran no test that passed" : undefined;
}

/** `ran` is the check as its exit code alone would have it. */
export function judgeReport(ran: CheckStep, report: TestReport, baseline: Baseline): CheckStep {
  const { check } = ran;
  if (report.type !== "read") {
    const ending = check.exit_code === 0 ? report.fault : `${ran.ending}, and ${report.fault}`;
    return { ...ran, check: { ...check, passed: false }, ending };
  }
  const toleratesFailures = check.before === undefined || check.exit_code === 0;
  const expected = withPassing(baseline.tests, baseline.mended);
  const differences = findTestProblems(expected, report.tests);
  const counting = toleratesFailures ? differences : withAllFailing(differences, report.tests);
  const problems = counting.map((problem) => ({ ...problem, message: report.messages.get(problem.name) }));
  const totals = totalsOf(report.tests, toleratesFailures ? expected : []);
  const fault = problems.length > 0 ? describeProblems(problems) : findOtherFault(ran, totals, baseline);
  return {
    ...ran,
    check: { ...check, passed: fault === undefined, tests: totals },
    ending: fault ?? ran.ending,
    output: problems.length > 0 ? listProblems(problems) : ran.output,
    // What the sandbox has blocked in a test that may go on failing is no news.
    blocks: fault === undefined ? [] : ran.blocks,
    tests: {
      changed: diffTests(baseline.tests, report.tests),
      problems: problems.slice(0, MOST_TOLD),
      problemCount: problems.length,
    },
  };
}
