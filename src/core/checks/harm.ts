// Which of the tests that fail or are missing now are the doing of an earlier session.
import { gateStepsSinceChange } from "../steps/queries.ts";
import type { PrecheckStep, Step } from "../steps/step.ts";
import { findCheckStep } from "./findings.ts";
import { findTestProblems, type TestTally, withChangedTests } from "./tests.ts";

/** One check of that session. `isSameRun` says that it had the present one's command and values, and so its tests. */
export type EarlierCheck = { precheck: PrecheckStep; steps: readonly Step[]; isSameRun: boolean };

const namesOf = (tests: readonly TestTally[]): Set<string> => new Set(tests.map(([name]) => name));

/** The tests as the session has left them. Nothing if the check did not get to run after the agent's last turn. */
function findTestsLeft({ precheck, steps }: EarlierCheck): TestTally[] | undefined {
  const changed = findCheckStep(gateStepsSinceChange(steps), precheck.check)?.tests?.changed;
  return changed && withChangedTests(precheck.baseline!.tests, changed);
}

/** Where it is not known how a session has left a test, it answers for that test. */
export function listHarmed(earlier: EarlierCheck, present: readonly TestTally[]): string[] {
  const before = earlier.precheck.baseline?.tests;
  if (!before) return [];
  const left = findTestsLeft(earlier);
  const presentNames = namesOf(present);
  // Another item's check may run other tests. Those are not missing here, and this one's are not new.
  const isAsLeft = left !== undefined && left.length > 0 && namesOf(left).symmetricDifference(presentNames).size === 0;
  const hasSameTests = earlier.isSameRun || isAsLeft;
  const known = namesOf([...before, ...left ?? []]);
  const answerable = left && new Set(findTestProblems(before, left).map(({ name }) => name));
  return findTestProblems(before, present).map(({ name }) => name)
    .filter((name) => hasSameTests || (presentNames.has(name) && known.has(name)))
    .filter((name) => answerable?.has(name) ?? true);
}
