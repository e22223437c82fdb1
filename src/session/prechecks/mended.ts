// An old failure may go on failing only until accepted work has mended it. To break it again is then a regression.
import type { CheckResult } from "../../core/checks/check.ts";
import { findPrecheck, findTestsAtEnd, NO_BASELINE } from "../../core/checks/findings.ts";
import { type Baseline, listFailing, listMended } from "../../core/checks/tests.ts";
import { ownSteps, roundsOf } from "../../core/steps/queries.ts";
import type { Step } from "../../core/steps/step.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded, readSessionOf } from "../../store/journal.ts";
import type { OpenSession } from "../context.ts";

/** The steps of each session that has succeeded since this one began, and whose work is in this one's files. */
function listSuccessesSince({ project: { store }, active, workspace, recorder }: OpenSession): (readonly Step[])[] {
  const hasTheirWork = workspace.isShared || recorder.steps.some(({ type }) => type === "catch_up");
  if (!hasTheirWork) return [];
  const startSeconds = Math.floor(active.marker.startedAt / 1000);
  const successes: (readonly Step[])[] = [];
  for (const record of newestFirst(store)) {
    if (record.ts_unix < startSeconds) break;
    if (record.kind !== "apply" || record.status !== "success" || isUnlanded(store, record)) continue;
    if (!active.folder.overlapped().includes(record.session_id ?? "")) continue;
    const { steps, undone } = readSessionOf(store, record);
    if (!undone) successes.push(steps);
  }
  return successes;
}

/** What a check that runs after the agent is held against. */
export function findPresentBaseline(session: OpenSession, check: CheckResult): Baseline {
  const { steps } = session.recorder;
  const baseline = findPrecheck(steps, check)?.baseline ?? NO_BASELINE;
  if (listFailing(baseline.tests).length === 0) return baseline;
  const hasKeptRound = roundsOf(ownSteps(steps)).some(({ outcome }) => outcome === "kept");
  const accepted = [...hasKeptRound ? [steps] : [], ...listSuccessesSince(session)];
  const mended = accepted.flatMap((own) => listMended(baseline.tests, findTestsAtEnd(own, check)?.tests ?? []));
  return { ...baseline, mended };
}
