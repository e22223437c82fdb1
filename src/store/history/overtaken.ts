// Held work is no longer marked or offered once a later session of its job has reached the project.
import type { HistoryRecord } from "../../core/record.ts";
import { readSessionOf, withPresentLanding } from "../journal.ts";
import type { Store } from "../layout.ts";
import { groupByProgram } from "../namesakes.ts";

/** A job can have any number of sessions, so only the few that came next after its held work are asked. */
const MOST_ARRIVALS_KEPT = 4;

/** Whether an apply's work has reached the project, by landing or by succeeding in place. It may be undone by now. */
export function hasArrived({ kind, landing, status }: HistoryRecord): boolean {
  return kind === "apply" && (landing === "landed" || (landing === null && status === "success"));
}

/** Gives each record its present `landing`, and marks the `overtaken` ones. `records` has all of a job's, newest first. */
export function* withPresentState(store: Store, records: Iterable<HistoryRecord>): Generator<HistoryRecord> {
  const jobOf = groupByProgram(store);
  // Whether such a session has been undone is looked up only for a job that has held work.
  const arrived = new Map<string, HistoryRecord[]>();
  for (const stored of records) {
    const record = withPresentLanding(store, stored);
    const job = jobOf(record);
    const later = arrived.get(job) ?? [];
    const isOvertaken = record.landing === "held" && later.some((other) => !readSessionOf(store, other).undone);
    if (hasArrived(record) && !record.read_only) arrived.set(job, [...later.slice(1 - MOST_ARRIVALS_KEPT), record]);
    yield isOvertaken ? { ...record, overtaken: true } : record;
  }
}

export const isOffered = ({ landing, overtaken }: HistoryRecord): boolean => landing === "held" && !overtaken;
