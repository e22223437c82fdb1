// The line of the lock, as a part of the work in a copy.
import { NO_WORK, type RecordedChanges } from "../../changes/record.ts";
import { readSessionById } from "../../store/journal.ts";
import { describeError } from "../../system/errors.ts";
import { neverAborted } from "../../system/process/abort.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import type { OpenSession, SourceConclusion } from "../context.ts";
import { holdWork, landWork, loadWork } from "./held_work.ts";

/** The `work` must have been stored already, since that tells which sources are the session's own. */
export async function holdWithLine(
  session: OpenSession,
  toLock: SourceConclusion,
  work: RecordedChanges,
): Promise<void> {
  const { project: { store }, job, active } = session;
  const { withLineOfLock } = await import("../lock/line.ts");
  const changes = await withLineOfLock(session, toLock, work);
  if (changes !== work) holdWork(store, readSessionById(store, active.id)!, changes, job.redactor);
}

/** For a session whose only change is its line in the lock. If that cannot land, the job just stays out of date. */
export async function holdAndLandLine(session: OpenSession, toLock: SourceConclusion, copy: Copy): Promise<void> {
  const { project: { store }, job, active, recorder } = session;
  try {
    await holdWithLine(session, toLock, NO_WORK);
    const own = readSessionById(store, active.id)!;
    if (own.work !== "stored" || job.isolation === "hold") return;
    const signal = neverAborted();
    const target = copy.targetIn(store, signal);
    const landed = await landWork(store, target, own, await loadWork(store, target, own), { by: own.id, signal });
    if (landed.type !== "applied") recorder.warn(`the line of the lock is held. "cf land ${own.id}" lands it.`);
  } catch (error) {
    recorder.warn(`the lock could not be written, so the program stays out of date: ${describeError(error)}`);
  }
}
