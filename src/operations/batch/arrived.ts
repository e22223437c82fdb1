// The sessions of a batch whose changes have reached the project.
import type { HistoryRecord } from "../../core/record.ts";
import { isAnyChangeLeft } from "../../freshness/taken_back.ts";
import { refusal } from "../../input/diagnostics.ts";
import { readSessionOf, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { diffOf, type SessionDiff } from "../diff.ts";
import type { FoundBatch } from "./find.ts";

export const arrivalOf = ({ record, session }: SessionDiff): number => session.arrivedAt ?? record.ts_unix * 1000;

/** A session with no patch and no reported file has none, as when it failed before its agent began. */
function hasChanges(record: HistoryRecord, session: StoredState): boolean {
  const changes = session.files.changes();
  if (record.files_total > 0 || session.work === "stored") return true;
  return changes !== undefined && changes.not_compared === null &&
    (changes.unreported.length > 0 || Boolean(changes.git));
}

/** The sessions whose work has reached the project, in that order. For a whole program, work that has gone again is left out. */
export async function listArrived(store: Store, { name, program, records }: FoundBatch): Promise<SessionDiff[]> {
  const other = records.find(({ kind }) => kind !== "apply");
  if (other) {
    throw refusal(`${name} is of "cf ${other.kind}", and not of an apply`, `Name an apply. "cf history" lists them.`);
  }
  const diffs: SessionDiff[] = [];
  for (const record of records.toReversed()) {
    if (record.isolated && record.landing !== "landed") continue;
    const session = readSessionOf(store, record);
    if (!hasChanges(record, session) || (program && !await isAnyChangeLeft(store, session))) continue;
    diffs.push(diffOf(record, session, { forUndo: true }));
  }
  return diffs.sort((one, other) => arrivalOf(one) - arrivalOf(other));
}
