// Recording a session, whatever happened in it.
import { type ChangeRecord, noChanges } from "../../core/changes.ts";
import type { OutcomeEvent } from "../../core/events.ts";
import { redactMessage } from "../../core/redact.ts";
import { isFailed, type Result } from "../../core/result.ts";
import { describeGain } from "../../core/rounds.ts";
import { outputsOf, roundsOf, summaryOf } from "../../core/steps/queries.ts";
import type { Step } from "../../core/steps/step.ts";
import { saveFingerprint, type Stamps } from "../../freshness/fingerprint.ts";
import { findWorkOf } from "../../freshness/taken_back.ts";
import { protectedSetOf } from "../../jobs/sources.ts";
import { removePlaceholders } from "../../sandbox/placeholders.ts";
import type { SandboxPolicy } from "../../sandbox/policy.ts";
import { readSessionById } from "../../store/journal.ts";
import { messageOf } from "../../system/errors.ts";
import { forceSignalOf, neverAborted, stopAfter, type Stopper } from "../../system/process/abort.ts";
import { InPlace } from "../../workspace/in_place.ts";
import { type OpenSession, refuseIfStranded } from "../context.ts";
import { describeEnding } from "./display.ts";
import type { SourceWatch } from "../source_watch.ts";
import { warnOfRedirectedGit, warnOfStaleFiles, withVersionAdvice, withWayToGoOn } from "../warnings.ts";

/** What a session has come to. It has a `policy` if it got past its preflight, and `sources` if it has read them. */
export type Ending = { result: Result; sources?: SourceWatch; policy?: SandboxPolicy };

const AFTER_FORCE_MS = 2000;

/**
 * A stopped session gets its change record too, and a second Ctrl+C gives up on that. One that came before was meant
 * for the agent, and must not cost the undo. It leaves a moment, which is enough in all but the largest projects.
 */
function limitForRecord({ signal }: OpenSession): Stopper {
  const force = forceSignalOf(signal) ?? neverAborted();
  return force.aborted ? stopAfter(neverAborted(), AFTER_FORCE_MS) : stopAfter(force, 0);
}

/** The work tree that a plan was made for. An apply's fingerprint has none, and neither has a plan's without git. */
async function listPlannedTree({ kind, workspace }: OpenSession): Promise<Stamps | undefined> {
  if (kind !== "plan" || !(workspace instanceof InPlace)) return undefined;
  const listing = await workspace.listFiles(neverAborted());
  return listing.type === "listing" ? listing.stamps : undefined;
}

async function storeFingerprint(session: OpenSession, watch: SourceWatch, record: ChangeRecord): Promise<void> {
  const { job, needs, active, recorder } = session;
  try {
    const sources = await watch.conclude(session, record);
    if (sources.type === "cut_short") {
      recorder.warn("the sources were not read to the end, so the program stays out of date");
    }
    await saveFingerprint(job, active.files, { needs, sources, tree: await listPlannedTree(session) });
  } catch (error) {
    recorder.warn(`the snapshots could not be stored: ${messageOf(error)}`);
  }
}

/** A success that found nothing left to do is undone with the earlier changes that had done it. */
async function findBasis(
  { kind, project, job, preview }: OpenSession,
  record: ChangeRecord,
): Promise<string | undefined> {
  const earlier = preview?.drift?.session_id;
  if (
    kind !== "apply" || job.isReadOnly || !earlier ||
    record.files.length + record.unreported.length + record.untracked.length > 0
  ) {
    return undefined;
  }
  const work = await findWorkOf(project.store, readSessionById(project.store, earlier)).catch(() => undefined);
  return work?.isTakenBack === false ? work.id : undefined;
}

async function noteProtectedFiles(session: OpenSession): Promise<void> {
  const { project, job, active, recorder } = session;
  if (session.kind === "trial" || !recorder.steps.some(({ type }) => type === "protect_start")) return;
  const { takeLastLook } = await import("../steps/protect_last_look.ts");
  const looker = {
    store: project.store,
    active,
    redactor: job.redactor,
    steps: recorder.steps,
    set: protectedSetOf(project.root, job),
  };
  using limit = limitForRecord(session);
  await takeLastLook(looker, limit.signal);
}

/** With a metric, no one round speaks for the session. */
function summarize(steps: readonly Step[]): string | undefined {
  const rounds = roundsOf(steps);
  const gain = describeGain(rounds);
  if (gain === undefined) return summaryOf(steps);
  const kept = rounds.filter(({ outcome }) => outcome === "kept");
  return [gain, ...kept.map(({ round, note, message }) => `- Round ${round} (${note}): ${message}`)].join("\n");
}

/** A program that needs this one is told its summary. That of the session which did the task says most. */
async function recallSummary({ project: { store }, job, preview }: OpenSession): Promise<string> {
  const success = readSessionById(store, preview?.drift?.session_id ?? undefined);
  const work = await findWorkOf(store, success).catch(() => undefined);
  const summary = work?.isTakenBack === false ? success?.files.text("summary")?.trim() : undefined;
  return job.redactor.redact(summary) || "The task was done already: every check passed before any agent started.";
}

async function storeChanges(session: OpenSession, { result, sources }: Ending): Promise<ChangeRecord> {
  const { kind, job, custody } = session;
  const toLock = kind === "apply" && job.program.lock && !isFailed(result) ? sources : undefined;
  if (result.type === "already_done" && toLock) return await custody.storeLine(session, toLock);
  if (result.type === "already_done" || result.type === "not_ready") return noChanges(null);
  using limit = limitForRecord(session);
  return await custody.store(session, limit.signal, toLock);
}

export async function finishSession(session: OpenSession, ending: Ending): Promise<OutcomeEvent> {
  const { job, active, custody, protocol, recorder } = session;
  const { steps } = recorder;
  refuseIfStranded(session);
  // Those of the preflight are still there if no sandboxed turn has followed it.
  await removePlaceholders(session.project.store);
  const isDone = ending.result.type === "already_done";
  const [changes, advised] = await Promise.all([
    storeChanges(session, ending),
    withVersionAdvice(session, withWayToGoOn(session, ending.result)),
  ]);
  refuseIfStranded(session);
  const mayHeadHaveMoved = changes.git !== undefined || changes.not_compared !== null;
  if (ending.policy && mayHeadHaveMoved) await warnOfStaleFiles(session, ending.policy, steps);
  warnOfRedirectedGit(session);
  const failed = isFailed(advised)
    ? redactMessage(custody.explain?.(advised, job) ?? advised, job.redactor)
    : undefined;
  const result = failed ?? advised;
  const summary = isDone ? await recallSummary(session) : summarize(steps);

  // The patches may not use the reserve up: it is for the small files from here on.
  active.folder.releaseReserve();
  recorder.tryToStore(() => active.files.write("summary", `${summary ?? failed?.message ?? result.type}\n`));
  const outputs = failed ? undefined : outputsOf(steps);
  if (outputs) recorder.note({ type: "outputs", outputs });
  recorder.tryToStore(() => protocol.copyTo(active.files, job.redactor.redact));
  if (!failed && session.kind !== "trial") await storeFingerprint(session, ending.sources!, changes);
  const restsOn = failed ? undefined : await findBasis(session, changes);
  await noteProtectedFiles(session);
  const { landing, keptAt } = await custody.end?.(session) ?? {};

  refuseIfStranded(session);
  const outcome = await active.finish({ steps, result, changes, landing, restsOn, outputs }, summary);
  const rounds = roundsOf(steps);
  const event: OutcomeEvent = {
    type: "result",
    ...outcome,
    summary: summary ?? null,
    folder: active.files.folder,
    copy: keptAt,
    rounds: rounds.length > 0 ? rounds : undefined,
    display: { failedCommand: failed?.command, ...describeEnding(session, changes) },
  };
  recorder.emit(event);
  return event;
}
