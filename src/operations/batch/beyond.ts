// The work on a batch's jobs that a command on the batch does not cover.
import { type HistoryRecord, jobName } from "../../core/record.ts";
import type { Diagnostic } from "../../input/diagnostics.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded, readSessionOf } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { listSome, shellQuote } from "../../system/text.ts";
import { type FoundBatch, latestOfEachJob, listFollowUps, widenToOrigin } from "./find.ts";

const idsOf = (records: HistoryRecord[]): string => listSome(records.map(({ session_id }) => session_id ?? ""));

function describeFollowUps(store: Store, followUps: HistoryRecord[]): Diagnostic[] {
  const standing = followUps.filter((record) =>
    record.files_total > 0 && !isUnlanded(store, record) && !readSessionOf(store, record).undone
  );
  if (standing.length === 0) return [];
  return [{
    message: `these follow-ups were commands of their own, so their changes are left out: ${idsOf(standing)}`,
    fix: `To cover all of the program's sessions, give its name: --batch ${shellQuote(standing[0]!.program_id)}`,
  }];
}

function describeOrigin(store: Store, batch: FoundBatch): Diagnostic[] {
  const origin = widenToOrigin(store, batch);
  if (origin === batch) return [];
  return [{
    message: `this is a follow-up of one job, and the rest of ${origin.name} is left out`,
    fix: `To cover all of the program's sessions, give its name: --batch ${shellQuote(batch.records[0]!.program_id)}`,
  }];
}

function describePruned(store: Store, records: HistoryRecord[]): Diagnostic[] {
  const missing = new Set(records.flatMap(({ continued, subject }) => continued && subject ? subject : []));
  for (const { session_id } of newestFirst(store)) {
    if (missing.size === 0) break;
    missing.delete(session_id ?? "");
  }
  if (missing.size === 0) return [];
  return [{
    message: `these sessions have been pruned, so any changes of theirs are left out: ${listSome([...missing])}`,
  }];
}

export function listGaps(store: Store, batch: FoundBatch): Diagnostic[] {
  const followUps = listFollowUps(store, batch);
  return [
    ...describeOrigin(store, batch),
    ...describeFollowUps(store, followUps),
    ...describePruned(store, [...batch.records, ...followUps]),
  ];
}

/** A follow-up leaves a success alone, even one whose work the user has since taken back. */
export function listWithdrawn(store: Store, { records }: FoundBatch): Diagnostic[] {
  const withdrawn = latestOfEachJob(records).filter((record) =>
    record.landing === "discarded" || readSessionOf(store, record).undone !== undefined
  );
  if (withdrawn.length === 0) return [];
  const message = `the work of ${listSome(withdrawn.map(jobName))} has since been undone or discarded`;
  return [{ message, fix: "To have it done anew, apply the program with --unfinished." }];
}
