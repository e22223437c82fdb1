import type { HistoryRecord } from "../../core/record.ts";
import { readSessionById } from "../journal.ts";
import type { Store } from "../layout.ts";
import { type ProgramRef, selectAmong } from "../namesakes.ts";
import { type LatestRole, readLineages } from "./offsets.ts";
import { newestFirst } from "./read.ts";

/** The records of one program that decisions rest on: its newest in each role. */
export type Latest = Partial<Record<LatestRole, HistoryRecord>>;

/** An undo that failed, or whose subject has been landed again, has left things as they were before it. */
function isVoidUndo(store: Store, { kind, status, subject }: HistoryRecord): boolean {
  const session = kind === "undo" ? readSessionById(store, subject ?? undefined) : undefined;
  return session !== undefined && !session.undone && (status === "failure" || session.landing === "landed");
}

export function readLatest(store: Store, program: ProgramRef, { save } = { save: true }): Latest {
  const newest = readLineages(store, program.id, { save, item: program.item });
  const isOwn = selectAmong(store, program, newest);
  const latest: Latest = {};
  for (const { role, record } of newest) {
    if (isOwn(record)) latest[role] ??= record;
  }
  if (!latest.last || !isVoidUndo(store, latest.last)) return latest;

  const isOfJob = (record: HistoryRecord): boolean => isOwn(record) && record.item === (program.item ?? null);
  const counts = (record: HistoryRecord): boolean =>
    record.kind === "apply" || (record.kind === "undo" && !isVoidUndo(store, record));
  return { ...latest, last: newestFirst(store).filter(isOfJob).find(counts) ?? latest.last };
}
