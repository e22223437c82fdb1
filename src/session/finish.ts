// Recording a session, whatever happened in it.
import type { ChangeRecord } from "../core/changes.ts";
import type { OutcomeEvent } from "../core/events.ts";
import type { Result } from "../core/result.ts";
import { reportedChanges, type Step, summaryOf } from "../core/step.ts";
import { saveFingerprint, type Stamps } from "../jobs/fingerprint.ts";
import type { SandboxPolicy } from "../sandbox/policy.ts";
import { messageOf } from "../system/errors.ts";
import type { NotTracked } from "../system/git/state.ts";
import { forceSignalOf, neverAborted } from "../system/process/abort.ts";
import { type Changes, collectChanges } from "../workspace/change_record.ts";
import type { Checkpoint } from "../workspace/workspace.ts";
import type { OpenSession } from "./context.ts";
import type { SourceWatch } from "./source_watch.ts";
import { storeChanges } from "./store_changes.ts";
import { warnOfRedirectedGit, warnOfStaleFiles, withVersionAdvice, withWayToGoOn } from "./warnings.ts";

/** What a session has done. It has a `policy` if it got past its preflight. */
export type SessionWork = {
  start: Checkpoint | NotTracked;
  sources: SourceWatch;
  policy?: SandboxPolicy;
  steps: readonly Step[];
  result: Result;
};

function collectFinalChanges(
  { job, active, workspace, signal }: OpenSession,
  { start, steps }: SessionWork,
): Promise<Changes> {
  const evidence = { reported: reportedChanges(steps), redactor: job.redactor, overlapped: active.folder.overlapped() };
  // A stopped session gets its change record too. Only a second Ctrl+C gives up on it.
  return collectChanges(workspace, start, evidence, forceSignalOf(signal) ?? neverAborted());
}

/** The work tree that a plan was made for. An apply's fingerprint has none, and neither has a plan's without git. */
async function listPlannedTree(
  { kind, workspace }: OpenSession,
  start: Checkpoint | NotTracked,
): Promise<Stamps | undefined> {
  if (kind !== "plan" || start.type === "not_tracked") return undefined;
  const listing = await workspace.listFiles(start, neverAborted());
  return listing.type === "listing" ? listing.stamps : undefined;
}

async function storeFingerprint(session: OpenSession, work: SessionWork, record: ChangeRecord): Promise<void> {
  const { job, needs, active, recorder } = session;
  try {
    const sources = await work.sources.conclude(work.steps, record);
    if (sources.type === "cut_short") {
      recorder.warn("the sources were not read to the end, so the program stays out of date");
    }
    const tree = await listPlannedTree(session, work.start);
    await saveFingerprint(job, active.files, { needs, sources, tree });
  } catch (error) {
    recorder.warn(`the snapshots could not be stored: ${messageOf(error)}`);
  }
}

export async function finishSession(session: OpenSession, work: SessionWork): Promise<OutcomeEvent> {
  const { job, active, recorder } = session;
  const { redactor } = job;
  const [changes, advisedResult] = await Promise.all([
    collectFinalChanges(session, work),
    withVersionAdvice(session, withWayToGoOn(session, work.result)),
    work.policy && warnOfStaleFiles(session, work.policy, work.steps),
  ]);
  warnOfRedirectedGit(session);

  const steps = redactor.redactAll(work.steps);
  const result = redactor.redactAll(advisedResult);
  const summary = summaryOf(steps);
  const record = storeChanges(session, changes);
  // The patches may not use the reserve up: it is for the small files from here on.
  active.folder.releaseReserve();
  const output = summary ?? (result.type === "success" ? result.type : result.message);
  recorder.tryToStore(() => active.files.write("summary", `${output}\n`));
  recorder.tryToStore(() => active.protocol.copyTo(active.files, (text) => redactor.redact(text)));
  if (result.type === "success") await storeFingerprint(session, work, record);

  const outcome = await active.finish({ steps, result, changes: record }, summary);
  const event: OutcomeEvent = { type: "result", ...outcome, summary: summary ?? null, folder: active.files.folder };
  recorder.emit(event);
  return event;
}
