// The steps that take a session's work from its copy into the project, and what is left to do for the copy at the end.
import { type ChangeRecord, noChanges, pathsOf } from "../../core/changes.ts";
import type { LandingState } from "../../core/record.ts";
import { type CatchUpStep, type LandStep, reportedChanges, type Step } from "../../core/step.ts";
import { loadLanding, saveLanding } from "../../store/landing.ts";
import { messageOf } from "../../system/errors.ts";
import { forceSignalOf, neverAborted } from "../../system/process/abort.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import { locateKeptCopy } from "../../workspace/copy/location.ts";
import { removeSpareCopies } from "../../workspace/copy/remove.ts";
import { isEmpty } from "../../workspace/copy/work.ts";
import type { OpenSession } from "../context.ts";
import { changeStoreOf } from "../store_changes.ts";
import { describeCopy, holdInCopy, holdWork, putCopyAway } from "./hold.ts";

/** `keptAt` is the workspace of a copy that stays. */
export type CopyEnding = { landing?: LandingState; keptAt?: string };

/** Ends the work in the copy and stores it, unless that has been done. */
async function sealAndHold(
  session: OpenSession,
  copy: Copy,
  steps: readonly Step[],
  signal: AbortSignal,
): Promise<ChangeRecord> {
  const stored = session.active.files.changes();
  if (stored) return stored;
  const reported = reportedChanges(steps);
  const work = await copy.seal(reported, signal);
  return holdWork(describeCopy(session, copy), work, reported, changeStoreOf(session));
}

export async function performCatchUp(session: OpenSession, steps: readonly Step[]): Promise<CatchUpStep> {
  const { job, recorder, signal } = session;
  const copy = session.copy!;
  const unchanged: CatchUpStep = { type: "catch_up", found: { type: "unchanged" } };
  await sealAndHold(session, copy, steps, signal);
  // With a metric the work was stored when its round was kept, and the copy is back in that state.
  const work = await copy.seal(reportedChanges(steps), signal);
  if (isEmpty(work)) return unchanged;
  recorder.emit({ type: "copy", stage: "waiting_to_land" });
  // With no check to run again, the landing itself finds any conflict.
  if (!await copy.takeTurnToLand(signal) || job.program.checks.length === 0) return unchanged;
  const found = await copy.catchUp(work, signal);
  if (found.type === "merged") recorder.emit({ type: "merged", paths: found.paths });
  return { type: "catch_up", found };
}

export async function performLand({ active, recorder, signal, ...session }: OpenSession): Promise<LandStep> {
  // The next session may land as soon as this one has.
  using copy = session.copy!;
  const work = copy.sealed!;
  if (isEmpty(work)) return { type: "land", end: { type: "landed" } };
  // A session that works in place meanwhile must not take these files for its own.
  recorder.tryToStore(() => active.files.addReported(active.files.changes()?.files.flatMap(pathsOf) ?? []));
  return { type: "land", end: await copy.land(work, active.files, signal) };
}

/** Whatever has happened, the work is stored, or else stays in the copy. Only a second Ctrl+C gives up on storing it. */
export async function holdAtEnd(session: OpenSession, copy: Copy, steps: readonly Step[]): Promise<ChangeRecord> {
  copy[Symbol.dispose]();
  if (!copy.isWatched) return noChanges(null);
  try {
    return await sealAndHold(session, copy, steps, forceSignalOf(session.signal) ?? neverAborted());
  } catch (error) {
    session.active.folder.releaseReserve();
    const [reason] = error instanceof Error ? messageOf(error).split("\n") : ["stopped before git was done"];
    return holdInCopy(describeCopy(session, copy), copy.sealed, session.job.redactor.redact(reason!));
  }
}

/** `hasAllHeldWork` says that nothing of the held work that the session began with was left out. */
export async function endCopy(session: OpenSession, copy: Copy, hasAllHeldWork: boolean): Promise<CopyEnding> {
  const { project, active, held, recorder } = session;
  const landing = loadLanding(active.files);
  const hasTakenOver = landing?.state === "landed" || (landing?.state === "held" && hasAllHeldWork);
  try {
    if (held && hasTakenOver && loadLanding(held.files)?.state === "held") {
      saveLanding(held.files, "continued");
      await removeSpareCopies(project.store);
    }
    await putCopyAway(describeCopy(session, copy));
    active.folder.markCopyPutAway();
  } catch (error) {
    recorder.warn(`the copy at ${copy.location.folder} could not be cleared away: ${messageOf(error)}`);
  }
  const keptAt = landing?.keeps_copy ? locateKeptCopy(project.root, active.id).workspace : undefined;
  return { landing: landing?.state, keptAt };
}
