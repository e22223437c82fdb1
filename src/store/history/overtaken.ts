// Held work is no longer marked or offered once a later session of its job has reached the project.
import type { HistoryRecord } from "../../core/record.ts";
import { readSessionOf, withPresentLanding } from "../journal.ts";
import type { Store } from "../layout.ts";
import { groupByProgram } from "../namesakes.ts";
import { newestFirst } from "./read.ts";

/** A job can have any number of sessions, so only the few that came next after its held work are asked. */
const MOST_ARRIVALS_KEPT = 4;

/** Whether an apply's work has reached the project, by landing or by succeeding in place. It may be undone by now. */
function hasArrived({ kind, landing, status }: HistoryRecord): boolean {
  return kind === "apply" && (landing === "landed" || (landing === null && status === "success"));
}

/** Gives each record its present `landing`, with the session that has overtaken it. */
function* withOvertakers(store: Store, records: Iterable<HistoryRecord>): Generator<[HistoryRecord, HistoryRecord?]> {
  const jobOf = groupByProgram(store);
  // Whether such a session has been undone is looked up only for a job that has held work.
  const arrived = new Map<string, HistoryRecord[]>();
  for (const stored of records) {
    const record = withPresentLanding(store, stored);
    const job = jobOf(record);
    const later = arrived.get(job) ?? [];
    const overtaker = record.landing === "held"
      ? later.find((other) => !readSessionOf(store, other).undone)
      : undefined;
    if (hasArrived(record) && !record.read_only) arrived.set(job, [...later.slice(1 - MOST_ARRIVALS_KEPT), record]);
    yield [record, overtaker];
  }
}

/** Gives each record its present `landing`, and marks the `overtaken` ones. `records` has all of a job's, newest first. */
export function withPresentState(store: Store, records: Iterable<HistoryRecord>): IteratorObject<HistoryRecord> {
  return withOvertakers(store, records).map(([record, overtaker]) =>
    overtaker ? { ...record, overtaken: true } : record
  );
}

/** The id of the later session whose work is in the project in the place of this held work. */
export function findOvertaker(store: Store, held: HistoryRecord): string | undefined {
  const ofProgram = newestFirst(store).filter(({ program_id }) => program_id === held.program_id);
  const [, overtaker] = withOvertakers(store, ofProgram).find(([{ session_id }]) => session_id === held.session_id) ??
    [];
  return overtaker?.session_id ?? undefined;
}

export const isOffered = ({ landing, overtaken }: HistoryRecord): boolean => landing === "held" && !overtaken;
