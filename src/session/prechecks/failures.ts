// The sessions that have failed, and whose changes are still in the project.
import type { HistoryRecord } from "../../core/record.ts";
import { findWorkOf, isAnyChangeLeft } from "../../freshness/taken_back.ts";
import { readLatest } from "../../store/history/latest.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded, readSessionOf, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { type ProgramRef, selectRecords } from "../../store/namesakes.ts";

/** A session takes on what those before it have broken, so a long batch need not look back to its start. */
const MOST_LOOKED_AT = 20;

/** `settles` tells a success that has made up for the failures before it. */
async function listFailuresAmong(
  store: Store,
  records: Iterable<HistoryRecord>,
  settles: (success: StoredState) => boolean,
): Promise<StoredState[]> {
  const failures: StoredState[] = [];
  for (const record of records) {
    if (isUnlanded(store, record)) continue;
    const session = readSessionOf(store, record);
    if (record.status === "failure") {
      if (await isAnyChangeLeft(store, session)) failures.push(session);
    } else if (settles(session) && !(await findWorkOf(store, session))?.isTakenBack) break;
  }
  return failures;
}

/** Those of one job, since its last success that still stands. The newest comes first. */
export async function listOwnFailures(store: Store, key: ProgramRef): Promise<StoredState[]> {
  // This spares each new item a walk through the whole history.
  if (!readLatest(store, key).last) return [];
  const isOfProgram = selectRecords(store, key);
  const isOwn = (record: HistoryRecord): boolean =>
    record.kind === "apply" && record.item === (key.item ?? null) && isOfProgram(record);
  return await listFailuresAmong(store, newestFirst(store).filter(isOwn), () => true);
}

/** Those among the project's latest applies, of any job. */
export function listRecentFailures(store: Store, settles: (success: StoredState) => boolean): Promise<StoredState[]> {
  const applies = newestFirst(store).filter(({ kind }) => kind === "apply").take(MOST_LOOKED_AT);
  return listFailuresAmong(store, applies, settles);
}
