// What a check's tests are held against: its report from before the agent, less the harm that failed sessions have
// done. Otherwise a second apply would take a test that the first one broke for an old failure, and succeed.
import type { CheckResult } from "../../core/checks/check.ts";
import { findPrecheck } from "../../core/checks/findings.ts";
import { listHarmed } from "../../core/checks/harm.ts";
import { type Baseline, type TestTally, withEarlierTests } from "../../core/checks/tests.ts";
import { prechecksOf } from "../../core/steps/queries.ts";
import { plainVariables } from "../../freshness/fingerprint.ts";
import type { StoredState } from "../../store/journal.ts";
import { listSome, plural } from "../../system/text.ts";
import type { OpenSession } from "../context.ts";
import { listOwnFailures, listRecentFailures } from "./failures.ts";

const MOST_NAMED = 3;

async function listFailures({ project: { store }, job }: OpenSession, check: CheckResult): Promise<StoredState[]> {
  if (job.ignoresHistory) return [];
  const own = await listOwnFailures(store, job.key);
  const recent = await listRecentFailures(store, ({ steps }) => findPrecheck(steps, check) !== undefined);
  return [...new Map([...recent, ...own].map((failure) => [failure.id, failure])).values()];
}

/** `check` has just run, and has reported the `tests`. */
export async function findBaseline(session: OpenSession, check: CheckResult, tests: TestTally[]): Promise<Baseline> {
  const { job, recorder } = session;
  const values = JSON.stringify(plainVariables(job));
  let baseline: Baseline = { tests, exitCode: check.exit_code ?? 0 };
  for (const { id, steps, opened } of await listFailures(session, check)) {
    const hasSameValues = JSON.stringify(opened.inputs.variables) === values;
    for (const precheck of prechecksOf(steps)) {
      const isSameRun = hasSameValues && precheck.check.command === check.command;
      const harmed = listHarmed({ precheck, steps, isSameRun }, baseline.tests);
      if (harmed.length === 0) continue;
      const earlier = precheck.baseline!;
      baseline = {
        tests: withEarlierTests(baseline.tests, earlier.tests, harmed),
        exitCode: Math.max(baseline.exitCode, earlier.exitCode),
      };
      recorder.warn(
        `session ${id} has left ${plural(harmed.length, "test")} broken or missing, which must pass in this one too: ` +
          `${listSome(harmed, MOST_NAMED)}. Take its changes back with "cf undo", or accept them with --reset.`,
      );
    }
  }
  return baseline;
}
