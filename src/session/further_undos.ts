// An undo of a batch is one write, and one session for each session that it reverts. The first of them commits the
// write. This records the others, and does no harm if it is done again after a crash.
import { noChanges } from "../core/changes.ts";
import type { FurtherUndo } from "../core/journal.ts";
import { buildOutcome, recordOf } from "../core/outcome.ts";
import type { HistoryRecord } from "../core/record.ts";
import { newestFirst } from "../store/history/read.ts";
import { appendRecords, withHistoryLock } from "../store/history/write.ts";
import { appendEntry, readSession } from "../store/journal.ts";
import type { Store } from "../store/layout.ts";
import { SessionFiles } from "../store/session_files.ts";
import { lstat, makePrivateFolder } from "../system/files.ts";

function storeUndo(store: Store, { id, start, lineage, files }: FurtherUndo): HistoryRecord {
  const end = { steps: [], result: { type: "success" }, changes: { ...noChanges(null), files } } as const;
  const outcome = buildOutcome(id, start, end, 0);
  const own = SessionFiles.of(store, { program_id: start.program_id, session_id: id });
  makePrivateFolder(own.folder);
  own.writeOutcome(outcome);
  return { ...recordOf(outcome, `Undid session ${start.subject}`, Date.now()), lineage };
}

/** With `isAfterCrash`, some of it may have been done. */
export async function recordFurtherUndos(
  store: Store,
  undos: FurtherUndo[],
  { isAfterCrash = false } = {},
): Promise<void> {
  if (undos.length === 0) return;
  for (const { id, start, paths } of undos) {
    const subject = SessionFiles.of(store, { program_id: start.program_id, session_id: start.subject });
    const isNoted = isAfterCrash && (!lstat(subject.folder) || readSession(subject).lastWriter === id);
    if (!isNoted) appendEntry(subject, { type: "undone", by: id, paths });
  }
  const recorded = new Set(isAfterCrash ? newestFirst(store).map(({ session_id }) => session_id) : []);
  const records = undos.filter(({ id }) => !recorded.has(id)).map((undo) => storeUndo(store, undo));
  await withHistoryLock(store, () => appendRecords(store, records.reverse()));
}
