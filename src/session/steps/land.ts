// The steps that bring held work into a copy and take a session's work from there into the project, and what is left
// to do for the copy at the end.
import { join } from "node:path";
import { pathsIn } from "../../changes/change_set.ts";
import { type ChangeRecord, noChanges } from "../../core/changes.ts";
import type { LandingState } from "../../core/record.ts";
import { redactMessage } from "../../core/redact.ts";
import type { Redactor } from "../../core/redactor.ts";
import { type CatchUpStep, type LandStep, latestVerdict, type Setback } from "../../core/step.ts";
import { loadChanges } from "../../store/change_sets.ts";
import { appendEntry, readSession, readSessionById, type StoredState } from "../../store/journal.ts";
import { removeCopy } from "../../store/state_folder.ts";
import { describeError, messageOf } from "../../system/errors.ts";
import { waitForLock } from "../../system/lock.ts";
import { isInside } from "../../system/paths.ts";
import { listSome } from "../../system/text.ts";
import { Copy } from "../../workspace/copy/copy.ts";
import { findHindrance } from "../../workspace/copy/hindrance.ts";
import { changesSoFar } from "../changes.ts";
import type { OpenSession } from "../context.ts";
import {
  findEarlierInTheWay,
  findLandedEarlier,
  finishLanding,
  holdWork,
  landWork,
  loadWork,
  placesOf,
} from "../held_work.ts";
import { restoreStashed } from "./author.ts";

/** The lock of each copy whose turn it is to land. It is kept while the checks run again. */
const turns = new WeakMap<Copy, Disposable>();

export function copyOf({ workspace }: OpenSession): Copy {
  if (workspace instanceof Copy) return workspace;
  throw new Error("this step needs a copy");
}

function readOwn({ active }: OpenSession): StoredState {
  return { id: active.id, files: active.files, ...readSession(active.files) };
}

/** Puts in the work of the session that is continued. From then on there may be work in the copy. */
export async function beginWork(session: OpenSession): Promise<void> {
  const { project: { store }, job, chain, active, recorder, signal } = session;
  const copy = copyOf(session);
  if (chain?.heldBy !== undefined) {
    const held = readSessionById(store, chain.heldBy);
    if (!held) throw new Error(`the work of session ${chain.heldBy} is gone`);
    const work = await loadWork(store, copy.targetIn(store, signal), held);
    const conflicts = (await copy.takeOver(work, signal)).map(job.redactor.redact);
    if (conflicts.length > 0) {
      recorder.warn(
        `the held changes to ${listSome(conflicts)} conflict with the project, so the agent is asked to redo them`,
      );
    }
    const landings = findLandedEarlier(store, recorder.steps).map(({ lastWriter }) => lastWriter!);
    recorder.addStep({ type: "take_over", from: held.id, conflicts, landings });
  }
  appendEntry(active.files, { type: "work", place: "in_copy" });
}

/** Stores the work as it is now, in the place of any that was stored before. */
export async function hold(session: OpenSession, signal: AbortSignal): Promise<void> {
  const changes = await changesSoFar(session, signal);
  // A file above the project's folder is still in the copy, and lands with the rest.
  const outside = changes.record.outside.filter((path) => !isInside(copyOf(session).tree.root, path));
  holdWork(
    session.project.store,
    readOwn(session),
    { ...changes, record: { ...changes.record, outside } },
    session.job.redactor,
  );
}

/** One landing at a time. The one before may be running its checks, so the wait uses none of the time limit. */
async function waitForTurn(session: OpenSession, copy: Copy): Promise<void> {
  if (turns.has(copy)) return;
  session.recorder.emit({ type: "copy", stage: "waiting_to_land" });
  using _paused = session.pause();
  const lock = await waitForLock(join(session.project.store.history, "landing.lock"), Infinity, session.signal);
  if (lock) turns.set(copy, lock);
  session.signal.throwIfAborted();
}

function giveUpTurn(copy: Copy): void {
  turns.get(copy)?.[Symbol.dispose]();
  turns.delete(copy);
}

function redactSetback(setback: Setback, redactor: Redactor): Setback {
  if (setback.type === "conflicts") return { ...setback, paths: setback.paths.map(redactor.redact) };
  if (setback.type === "other_branch") return { ...setback, branch: redactor.redact(setback.branch) };
  return setback.type === "failed" ? redactMessage(setback, redactor) : setback;
}

async function catchUp(session: OpenSession, copy: Copy): Promise<CatchUpStep["found"]> {
  const { project: { store }, job, signal } = session;
  // With a metric the work was stored when its round was kept, and the copy is back in that state.
  if (readOwn(session).work === "in_copy") await hold(session, signal);
  const own = readOwn(session);
  if (own.work === "empty") return { type: "unchanged" };
  await waitForTurn(session, copy);
  const hindrance = await findHindrance(copy.projectGit, own.opened?.copy?.head, signal);
  // With no check to run again, the landing itself finds any conflict.
  if (hindrance || job.program.checks.length === 0) return hindrance ?? { type: "unchanged" };
  return await copy.catchUp(loadChanges(store, own)?.files ?? [], signal);
}

/** A failure of git or of the disk leaves the project as it is, and the work held. */
function asSetback(error: unknown, { signal }: OpenSession): Setback {
  signal.throwIfAborted();
  return { type: "failed", message: describeError(error), isRolledBack: true };
}

export async function performCatchUp(session: OpenSession): Promise<CatchUpStep> {
  const { job: { redactor }, recorder } = session;
  const found = await catchUp(session, copyOf(session)).catch((error) => asSetback(error, session));
  if (found.type === "unchanged") return { type: "catch_up", found };
  if (found.type !== "merged") return { type: "catch_up", found: redactSetback(found, redactor) };
  const paths = found.paths.map(redactor.redact);
  recorder.emit({ type: "merged", paths });
  return { type: "catch_up", found: { ...found, paths } };
}

async function land(session: OpenSession, copy: Copy): Promise<LandStep["end"]> {
  const { project: { store }, signal } = session;
  const own = readOwn(session);
  if (own.work === "empty") {
    finishLanding(store, own);
    return { type: "applied" };
  }
  const target = copy.targetIn(store, signal);
  const work = await loadWork(store, target, own);
  const hindrance = await findHindrance(copy.projectGit, own.opened?.copy?.head, signal);
  return hindrance ?? await findEarlierInTheWay(store, own, work.files) ??
    await landWork(store, target, own, work, { by: own.id, signal });
}

export async function performLand(session: OpenSession): Promise<LandStep> {
  const copy = copyOf(session);
  const end = await land(session, copy).catch((error) => asSetback(error, session)).finally(() => giveUpTurn(copy));
  return { type: "land", end: end.type === "applied" ? end : redactSetback(end, session.job.redactor) };
}

/** Whatever has happened, the work is stored, or else stays in the copy. Returns its change record. */
export async function holdAtEnd(session: OpenSession, signal: AbortSignal): Promise<ChangeRecord> {
  const { job, active, recorder } = session;
  giveUpTurn(copyOf(session));
  try {
    if (readOwn(session).work === "in_copy") {
      if (!latestVerdict(recorder.steps)) await restoreStashed(session, true, signal);
      await hold(session, signal);
    }
    return active.files.changes() ?? noChanges(null);
  } catch (error) {
    return noChanges(job.redactor.redact(describeError(error)));
  }
}

/** The sources as the work leaves them are in the copy, but for the files that have the project's changes too. */
export function listOwnPaths(session: OpenSession): Set<string> {
  const work = loadChanges(session.project.store, readOwn(session))?.files ?? [];
  return new Set(pathsIn(work)).difference(new Set(copyOf(session).mergedPaths));
}

/** Deletes the copy, unless the work could not be stored. `keptAt` is then its workspace. */
export async function endWork(session: OpenSession): Promise<{ landing: LandingState | null; keptAt?: string }> {
  const { project: { store }, chain, recorder } = session;
  const copy = copyOf(session);
  const own = readOwn(session);
  const { work, landing, id } = own;
  // A full-access agent may have cleaned the journal away, and the copy is then all that is left of the work.
  const hasBegun = recorder.steps.some(({ type }) => type === "ready");
  if (work === "in_copy" || (work === "none" && hasBegun)) return { landing: "held", keptAt: copy.path };

  const takeOver = recorder.steps.findLast((step) => step.type === "take_over");
  const hasAllHeldWork = work !== "none" && takeOver?.from === chain?.heldBy && takeOver?.conflicts.length === 0;
  const held = hasAllHeldWork ? readSessionById(store, chain?.heldBy) : undefined;
  if (held) recorder.tryToStore(() => appendEntry(held.files, { type: "taken_over", by: id }));
  await removeCopy(placesOf(store, own), id).catch((error) =>
    recorder.warn(`the copy at ${copy.folder} could not be cleared away: ${messageOf(error)}`)
  );
  return { landing };
}
