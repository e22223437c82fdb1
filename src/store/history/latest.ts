import type { HistoryRecord } from "../../core/record.ts";
import { readSessionOf } from "../journal.ts";
import type { Store } from "../layout.ts";
import { type ProgramRef, selectAmong } from "../namesakes.ts";
import { type LatestRole, readLineages } from "./offsets.ts";

/** The records of one program that decisions rest on: its newest in each role. */
export type Latest = Partial<Record<LatestRole, HistoryRecord>>;

export function readLatest(store: Store, program: ProgramRef, { save } = { save: true }): Latest {
  const newest = readLineages(store, program.id, { save, item: program.item });
  const isOwn = selectAmong(store, program, newest);
  const latest: Latest = {};
  for (const { role, record } of newest) {
    if (isOwn(record)) latest[role] ??= record;
  }
  // An undo that failed, or whose subject has been landed again, has left that success standing.
  const { last, success } = latest;
  if (last?.kind !== "undo" || !success || last.subject !== success.session_id) return latest;
  const { undone, landing } = readSessionOf(store, success);
  return !undone && (last.status === "failure" || landing === "landed") ? { ...latest, last: success } : latest;
}
