// Ending the sessions whose process has died, as far as their journals and their copies allow.
import { noChanges } from "../core/changes.ts";
import { recordOf } from "../core/outcome.ts";
import type { HistoryRecord } from "../core/record.ts";
import { spendersOf, totalSpending } from "../core/spending.ts";
import type { ActiveSession } from "../store/active_session.ts";
import { appendEntry, readSession, readSessionById, type StoredState } from "../store/journal.ts";
import type { Store } from "../store/layout.ts";
import { readLegacySpending } from "../store/legacy/session.ts";
import { hasCopy } from "../store/state_folder.ts";
import { describeError } from "../system/errors.ts";
import { orNothing } from "../system/files.ts";
import { neverAborted } from "../system/process/abort.ts";
import { finishLanding, placesOf, recallRedactor, storeLeftWork } from "./custody/held_work.ts";
import { storeLeftChanges } from "./custody/in_place.ts";
import { storeLeftAnswer } from "./custody/left_answer.ts";
import { giveUpWork } from "./custody/trial.ts";
import { findDeath } from "./death.ts";
import { recordFurtherUndos } from "./further_undos.ts";
import { noteLanded, takeLastLook } from "./steps/protect_last_look.ts";

const CRASHED = {
  type: "crashed",
  message: "cf was killed, or the machine stopped, before the session ended",
} as const;

/** Returns why the work has to stay in its copy, if it does. */
async function putCopyAway(store: Store, active: ActiveSession, session: StoredState): Promise<string | undefined> {
  const isGone = session.work === "in_copy" && !hasCopy(placesOf(store, session), session.id);
  if (isGone) appendEntry(session.files, { type: "work", place: "empty" });
  return await storeLeftWork(store, session, active.marker.secrets).then(() => undefined, describeError);
}

/** `cf check` has no work to keep, and gets no record. */
async function clearAway(store: Store, active: ActiveSession): Promise<void> {
  const { id, files } = active;
  await putCopyAway(store, active, { id, files, ...readSession(files) });
  await active.discard();
}

async function recordDead(store: Store, active: ActiveSession): Promise<HistoryRecord> {
  const { id, files, folder, marker, protocol } = active;
  const finished = folder.readRecord();
  if (finished) {
    protocol.remove({ shared: marker.secrets });
    await active.addToIndex(finished);
    return finished;
  }
  const death = findDeath(store, active);
  folder.releaseReserve();
  if (marker.opening.kind === "trial") giveUpWork(store, { id, files, ...readSession(files) });
  const session = { id, files, ...readSession(files) };
  const { steps, openTurn, restsOn, outputs } = session;
  const redactor = recallRedactor(session, marker.secrets);
  if (redactor) orNothing(() => protocol.copyTo(files, redactor.redact));
  if (redactor && marker.opening.read_only) await storeLeftAnswer(store, session, redactor).catch(() => {});
  // A session whose changes cannot be found must still be recorded.
  if (redactor && marker.opening.kind === "apply") {
    await storeLeftChanges(store, active, session, { redactor, death }).catch(() => {});
  }
  if (
    redactor && marker.opening.kind === "apply" && session.opened?.version &&
    steps.some(({ type }) => type === "protect_start")
  ) {
    await takeLastLook({ store, active, redactor, steps, isOthers: death.isLongAfter }, neverAborted());
  }

  const isCommittedUndo = session.furtherUndos && readSessionById(store, marker.opening.subject!)?.lastWriter === id;
  if (isCommittedUndo) await recordFurtherUndos(store, session.furtherUndos!, { isAfterCrash: true });

  // The kill may have come just after a landing.
  const subject = readSessionById(store, marker.opening.kind === "land" ? marker.opening.subject ?? undefined : id);
  if (subject?.landing === "landed") finishLanding(store, subject);
  if (marker.opening.kind === "land" && subject?.lastWriter === id) {
    await noteLanded(store, subject, recallRedactor(subject));
  }
  const obstacle = await putCopyAway(store, active, session);
  const { work, landing } = readSession(files);
  const changes = (work === "in_copy" ? undefined : files.changes()) ??
    { ...noChanges(work === "empty" ? null : obstacle ?? "the session crashed"), overlapped: folder.overlapped() };
  const spending = readLegacySpending(folder.path) ??
    totalSpending([...spendersOf(steps), ...openTurn ? [openTurn] : []]);
  const result = session.result ?? (isCommittedUndo ? { type: "success" } as const : CRASHED);
  const outcome = await active.finish({ steps, result, changes, landing, spending, restsOn, outputs }, undefined, null);
  return recordOf(outcome, undefined, Date.now());
}

/** Returns the records that it has added to the index. One session that cannot be recorded costs no other. */
export async function recoverSessions(
  store: Store,
  dead: ActiveSession[],
  onError: (error: unknown) => void,
): Promise<HistoryRecord[]> {
  const records: HistoryRecord[] = [];
  for (const session of dead) {
    using active = session;
    if (active.marker.unrecorded) await clearAway(store, active).catch(onError);
    else await recordDead(store, active).then((record) => records.push(record), onError);
  }
  return records;
}
