// What a check's tests are held against: its report from before the agent, less the harm that failed sessions have
// done. Otherwise a second apply would take a test that the first one broke for an old failure, and succeed.
import type { CheckResult } from "../../core/checks/check.ts";
import { listHarmed } from "../../core/checks/harm.ts";
import { type Baseline, type Debt, type TestTally, withEarlierTests } from "../../core/checks/tests.ts";
import { prechecksOf } from "../../core/steps/queries.ts";
import type { PrecheckStep } from "../../core/steps/step.ts";
import { plainVariables } from "../../freshness/fingerprint.ts";
import { readSessionById } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { listSome, plural } from "../../system/text.ts";
import type { OpenSession } from "../context.ts";
import { listFailuresFor } from "./failures.ts";

const MOST_NAMED = 3;

/** The tests that a session found broken already. Whoever broke them answers for them, unless its record is gone. */
function listInherited(store: Store, { baseline }: PrecheckStep): Set<string> {
  const debts = baseline?.debts?.filter(({ session, tests }) => tests.length > 0 && readSessionById(store, session));
  return new Set(debts?.flatMap(({ tests }) => tests));
}

function describeDebt({ session, tests }: Debt): string {
  return `session ${session} has left ${
    plural(tests.length, "test")
  } broken or missing, and this one must mend that: ` +
    `${listSome(tests, MOST_NAMED)}. Take its changes back with "cf undo ${session}". ` +
    "If you have changed those tests yourself, or accept them as they are, apply with --reset.";
}

/** `check` has just run, and has reported the `tests`. */
export async function findBaseline(session: OpenSession, check: CheckResult, tests: TestTally[]): Promise<Baseline> {
  const { project: { store }, job, recorder } = session;
  let baseline: Baseline = { tests, exitCode: check.exit_code ?? 0 };
  if (job.ignoresHistory) return baseline;
  const values = JSON.stringify(plainVariables(job));
  const debts: Debt[] = [];
  for (const { id, steps, opened } of await listFailuresFor(store, job.key, check)) {
    const hasSameValues = JSON.stringify(opened.inputs.variables) === values;
    const debt: Debt = { session: id, tests: [] };
    for (const precheck of prechecksOf(steps)) {
      const isSameRun = hasSameValues && precheck.check.command === check.command;
      const inherited = listInherited(store, precheck);
      const harmed = listHarmed({ precheck, steps, isSameRun }, baseline.tests).filter((name) => !inherited.has(name));
      if (harmed.length === 0) continue;
      const earlier = precheck.baseline!;
      baseline = {
        tests: withEarlierTests(baseline.tests, earlier.tests, harmed),
        exitCode: Math.max(baseline.exitCode, earlier.exitCode),
      };
      debt.tests = debt.tests.concat(harmed);
    }
    debts.push(debt);
    if (debt.tests.length > 0) recorder.warn(describeDebt(debt));
  }
  return { ...baseline, debts };
}
