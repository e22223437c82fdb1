// Held work is no longer marked or offered once a later session of its job has reached the project.
import type { HistoryRecord } from "../../core/record.ts";
import { readSessionOf, withPresentLanding } from "../journal.ts";
import type { Store } from "../layout.ts";
import { groupByProgram } from "../namesakes.ts";

/** Gives each record its present `landing`, and marks the `overtaken` ones. They must have all of a job's, newest first. */
export function* withPresentState(store: Store, records: Iterable<HistoryRecord>): Generator<HistoryRecord> {
  const jobOf = groupByProgram(store);
  // Whether such a session has been undone is looked up only for a job that has held work.
  const arrived = new Map<string, HistoryRecord>();
  for (const stored of records) {
    const record = withPresentLanding(store, stored);
    const later = record.landing === "held" ? arrived.get(jobOf(record)) : undefined;
    const hasArrived = record.landing === "landed" || (record.status === "success" && record.landing === null);
    if (record.kind === "apply" && hasArrived) arrived.set(jobOf(record), record);
    yield later && !readSessionOf(store, later).undone ? { ...record, overtaken: true } : record;
  }
}

export const isOffered = ({ landing, overtaken }: HistoryRecord): boolean => landing === "held" && !overtaken;
