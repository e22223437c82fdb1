// Running a check that writes reports, and finding those that this very run has written. No report is ever deleted.
import { isAbsolute, join, posix, resolve } from "node:path";
import type { TestReport } from "../../core/checks/judge_report.ts";
import type { CheckStep } from "../../core/steps/step.ts";
import type { Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { withValuesOf } from "../../jobs/sources.ts";
import { fillReferences, findReferences } from "../../program/references.ts";
import { readSources, type SourceSet } from "../../sources/read.ts";
import { stat } from "../../system/files.ts";
import { findRepository } from "../../system/git/repository.ts";
import { waitForLock } from "../../system/lock.ts";
import { isInside, relativeTo } from "../../system/paths.ts";
import type { TimeLimit } from "../../system/process/abort.ts";
import { sleep } from "../../system/process/timers.ts";
import { msUntilNextTick } from "../../system/stamp.ts";
import { readReports } from "./read.ts";

/** Without a `pause`, a wait for another check uses up the time limit. */
export type ReportPlace = {
  project: Project;
  job: Job;
  workspace: string;
  signal: AbortSignal;
  pause?: TimeLimit["pause"];
  /** Has a path into the project lead into the workspace. */
  localize?(text: string): string;
  inform?(message: string): void;
};

/** A shorter wait is not worth a line. */
const SILENT_WAIT_MS = 2000;

/** The stamp of each file that the pattern matches. */
async function stampReports(set: SourceSet, { job, signal }: ReportPlace): Promise<Map<string, string>> {
  const reading = await readSources(set, { redactor: job.redactor, signal, largestBytes: -1 });
  if (reading.type === "cut_short") throw signal.reason;
  return new Map([...reading.files].map(([path, { stamp }]) => [path, stamp]));
}

/** Checks that write to one path take turns, or each could read the other's report. Items may have one each. */
async function takeTurn(pattern: string, place: ReportPlace): Promise<Disposable | undefined> {
  const { project: { root, store }, job, workspace, signal, pause } = place;
  const isOwnToItem = findReferences(pattern).some(({ name }) => name === job.itemVariable);
  const isOwnToCopy = workspace !== root && isInside(workspace, resolve(workspace, pattern));
  if (isOwnToItem || isOwnToCopy) return undefined;
  using _paused = pause?.();
  const path = join(store.history, "reports.lock");
  const early = await waitForLock(path, SILENT_WAIT_MS, signal);
  if (early) return early;
  place.inform?.(
    "this check waits for another that writes a report in the project. In copies, both would run at once.",
  );
  const lock = await waitForLock(path, Infinity, signal);
  if (!lock) throw signal.reason;
  return lock;
}

function describeMissing(pattern: string, hasOlderReport: boolean): string {
  return hasOlderReport ? `did not write its report anew: ${pattern} is from before` : `wrote no report at ${pattern}`;
}

/** `run` runs the command. There is no `report` if that was interrupted. */
export async function runForReport<Run extends { step: CheckStep }>(
  declared: string,
  place: ReportPlace,
  run: () => Promise<Run>,
): Promise<Run & { report?: TestReport }> {
  const { project, job: { redactor }, workspace, signal } = place;
  const pattern = place.localize?.(declared) ?? declared;
  const set = withValuesOf(place.job, workspace, [pattern]);
  using _turn = await takeTurn(pattern, place);
  const before = await stampReports(set, place);
  const waits = [...before.keys()].map((path) => msUntilNextTick(stat(resolve(workspace, path)), Date.now()));
  await sleep(waits.reduce((longest, ms) => Math.max(longest, ms), 0));

  const ran = await run();
  const named = posix.normalize(fillReferences(pattern, ({ name }) => set.values.get(name) ?? ""));
  const after = ran.step.interruption ? before : await stampReports(set, place);
  const written = [...after.keys()].filter((path) => after.get(path) !== before.get(path)).sort();
  const removed = [...before.keys()].filter((path) => !after.has(path));
  const fromWorkspace = (path: string): string => isAbsolute(path) ? relativeTo(workspace, path) : path;
  // The agent may run the tests itself, so the path counts as a report's even while no check has written to it.
  const reports = [...new Set([named, ...written, ...removed].map(fromWorkspace))].map(redactor.redact);
  const step = { ...ran.step, reports };
  if (step.interruption) return { ...ran, step };
  if (written.length === 0) {
    return {
      ...ran,
      step,
      report: { type: "missing", fault: redactor.redact(describeMissing(named, after.size > 0)) },
    };
  }
  const folders = [workspace, project.root].flatMap((folder) => [folder, findRepository(folder)?.root ?? folder]);
  return { ...ran, step, report: await readReports(written, { workspace, folders, redactor, signal }) };
}
