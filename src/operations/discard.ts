// Giving up held work. Its record and its patch stay, and the project's files are not touched.
import type { HistoryRecord } from "../core/record.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { placesOf } from "../session/custody/held_work.ts";
import { withHistoryLock } from "../store/history/write.ts";
import { appendEntry, readSessionById, readSessionOf, withPresentLanding } from "../store/journal.ts";
import type { Store } from "../store/layout.ts";
import { listUnrecorded } from "../store/running/sessions.ts";
import { removeCopy } from "../store/state_folder.ts";
import { discard } from "../system/files.ts";
import { waitForLock } from "../system/lock.ts";
import { writingLockOf } from "../changes/apply.ts";
import { findBatch } from "./batch/find.ts";
import { findHeld, refuseIfSuperseded } from "./find_held.ts";

function refuseIfBeingContinued(store: Store, { session_id }: HistoryRecord): void {
  const other = listUnrecorded(store).find(({ id, marker }) =>
    marker.opening.subject === session_id || readSessionById(store, id)?.opened.heldBy === session_id
  );
  if (other) throw refusal(`session ${other.id} is going on with that work`, `Wait for it, or run "cf stop" first.`);
}

export async function findToDiscard(
  project: Project,
  name: string | undefined,
  isBatch: boolean,
): Promise<HistoryRecord[]> {
  const batch = isBatch ? await findBatch(project, name) : undefined;
  const records = batch?.records ?? [withPresentLanding(project.store, await findHeld(project, name))];
  const held = records.filter(({ landing }) => landing === "held" || (landing === "continued" && !batch));
  if (!batch && held[0]) refuseIfSuperseded(readSessionOf(project.store, held[0]));
  if (held.length > 0) return held;
  const subject = batch?.name ?? `session ${records[0]!.session_id}`;
  throw refusal(
    `${subject} has no work that is held`,
    `"cf history" marks the sessions that have. "cf undo" takes back work that has landed.`,
  );
}

/** Returns the sessions whose work it has given up. One that has landed while the question stood stays as it is. */
export async function discardWork({ store }: Project, records: HistoryRecord[]): Promise<string[]> {
  store.prepare();
  using _noLanding = await waitForLock(writingLockOf({ folder: store.history }), Infinity);
  const sessions = await withHistoryLock(store, () => {
    for (const record of records) refuseIfBeingContinued(store, record);
    const held = records.map((record) => readSessionOf(store, record)).filter(({ landing }) => landing !== "landed");
    for (const { files } of held) appendEntry(files, { type: "discarded" });
    return held;
  });
  for (const session of sessions) {
    const places = placesOf(store, session);
    await removeCopy(places, session.id);
    if (places?.isOwn) discard(places.private);
    discard(session.files.path("contents"));
  }
  return sessions.map(({ id }) => id);
}
