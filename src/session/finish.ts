// Recording a session, whatever happened in it.
import type { ChangeRecord } from "../core/changes.ts";
import type { OutcomeEvent } from "../core/events.ts";
import type { Result } from "../core/result.ts";
import { describeGain, type Round } from "../core/rounds.ts";
import { roundsOf, type Step, summaryOf } from "../core/step.ts";
import type { Protection } from "./steps/protect.ts";
import { saveFingerprint, type Stamps } from "../freshness/fingerprint.ts";
import type { SandboxPolicy } from "../sandbox/policy.ts";
import { messageOf } from "../system/errors.ts";
import { forceSignalOf, neverAborted } from "../system/process/abort.ts";
import { changesSoFar } from "./changes.ts";
import type { Baseline, OpenSession } from "./context.ts";
import type { CopyEnding } from "./isolation/land.ts";
import type { SourceWatch } from "./source_watch.ts";
import { storeChanges } from "./store_changes.ts";
import { warnOfRedirectedGit, warnOfStaleFiles, withVersionAdvice, withWayToGoOn } from "./warnings.ts";

/** What a session has done. It has a `policy` if it got past its preflight. */
export type SessionWork = {
  start: Baseline;
  sources: SourceWatch;
  policy?: SandboxPolicy;
  /** Whether held work that it was to take over did not fit the project. */
  hasLeftOut?: boolean;
  protection?: Protection;
  steps: readonly Step[];
  result: Result;
};

async function storeFinalChanges(session: OpenSession, { start, steps }: SessionWork): Promise<ChangeRecord> {
  if (start.type === "copy") {
    const { holdAtEnd } = await import("./isolation/land.ts");
    return await holdAtEnd(session, start.copy, steps);
  }
  // A stopped session gets its change record too. Only a second Ctrl+C gives up on it.
  return storeChanges(
    session,
    await changesSoFar(session, start, steps, forceSignalOf(session.signal) ?? neverAborted()),
  );
}

async function endAnyCopy(session: OpenSession, { start, policy, hasLeftOut }: SessionWork): Promise<CopyEnding> {
  if (start.type !== "copy") return {};
  const { endCopy } = await import("./isolation/land.ts");
  return await endCopy(session, start.copy, policy !== undefined && !hasLeftOut);
}

/** The work tree that a plan was made for. An apply's fingerprint has none, and neither has a plan's without git. */
async function listPlannedTree(
  { kind, workspace }: OpenSession,
  start: Baseline,
): Promise<Stamps | undefined> {
  if (kind !== "plan" || start.type !== "checkpoint") return undefined;
  const listing = await workspace.listFiles(start, neverAborted());
  return listing.type === "listing" ? listing.stamps : undefined;
}

async function storeFingerprint(session: OpenSession, work: SessionWork, record: ChangeRecord): Promise<void> {
  const { job, needs, active, recorder } = session;
  try {
    const sources = await work.sources.conclude(session, work.steps, record);
    if (sources.type === "cut_short") {
      recorder.warn("the sources were not read to the end, so the program stays out of date");
    }
    const tree = await listPlannedTree(session, work.start);
    await saveFingerprint(job, active.files, { needs, sources, tree });
  } catch (error) {
    recorder.warn(`the snapshots could not be stored: ${messageOf(error)}`);
  }
}

/** In a copy, the next session sees such changes in the held work. */
async function storeUnmended({ active, copy, signal }: OpenSession, { protection }: SessionWork): Promise<void> {
  if (!protection || copy) return;
  try {
    active.files.write("unmended", await protection.listUnmended(forceSignalOf(signal) ?? neverAborted()));
  } catch {
    // The session has failed already, and must still be recorded.
  }
}

/** With a metric, no one round speaks for the session. */
function summarize(steps: readonly Step[], rounds: readonly Round[]): string | undefined {
  const gain = describeGain(rounds);
  if (gain === undefined) return summaryOf(steps);
  const kept = rounds.filter(({ outcome }) => outcome === "kept");
  return [gain, ...kept.map(({ round, note, message }) => `- Round ${round} (${note}): ${message}`)].join("\n");
}

export async function finishSession(session: OpenSession, work: SessionWork): Promise<OutcomeEvent> {
  const { job, active, protocol, recorder } = session;
  const { redactor } = job;
  const [record, advisedResult] = await Promise.all([
    storeFinalChanges(session, work),
    withVersionAdvice(session, withWayToGoOn(session, work.result)),
    work.policy && warnOfStaleFiles(session, work.policy, work.steps),
  ]);
  warnOfRedirectedGit(session);

  const steps = redactor.redactAll(work.steps);
  const result = redactor.redactAll(advisedResult);
  const rounds = redactor.redactAll([...session.earlierRounds ?? [], ...roundsOf(steps)]);
  const summary = summarize(steps, rounds);
  // The patches may not use the reserve up: it is for the small files from here on.
  active.folder.releaseReserve();
  const output = summary ?? (result.type === "success" ? result.type : result.message);
  recorder.tryToStore(() => active.files.write("summary", `${output}\n`));
  recorder.tryToStore(() => protocol.copyTo(active.files, (text) => redactor.redact(text)));
  if (result.type === "success") await storeFingerprint(session, work, record);
  else await storeUnmended(session, work);

  const { landing, keptAt } = await endAnyCopy(session, work);
  const outcome = await active.finish({ steps, result, changes: record, landing }, summary);
  const event: OutcomeEvent = {
    type: "result",
    ...outcome,
    summary: summary ?? null,
    folder: active.files.folder,
    copy: keptAt,
    rounds: rounds.length > 0 ? rounds : undefined,
    display: { failedCommand: active.files.findFailedCommand(outcome.result, outcome.error) },
  };
  recorder.emit(event);
  return event;
}
