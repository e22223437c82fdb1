// Forgetting history. As in 0.0.11, no session folder is deleted.
import type { BatchJob } from "../core/batch/stored.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { Project } from "../jobs/project.ts";
import { newestFirst } from "../store/history/read.ts";
import { removeRecords, withHistoryLock } from "../store/history/write.ts";
import type { Store } from "../store/layout.ts";
import { type ProgramRef, saveNamesakes, selectRecords } from "../store/namesakes.ts";
import { updateProtectedFiles } from "../store/protected_files.ts";
import { listBatchFolders } from "../store/running/batch_folder.ts";

/** A job that stayed in its batch would count as one that has yet to begin. */
function forgetInBatches(store: Store, records: IteratorObject<HistoryRecord>): void {
  const keyOf = ({ program_path, item }: HistoryRecord | BatchJob): string => `${program_path}\0${item}`;
  const forgotten = new Set(records.filter(({ item }) => item !== null).map(keyOf));
  for (const folder of forgotten.size > 0 ? listBatchFolders(store) : []) {
    const stored = folder.isRunning ? undefined : folder.read();
    const jobs = stored?.jobs.filter((job) => !forgotten.has(keyOf(job)));
    if (stored && jobs!.length < stored.jobs.length) folder.write({ ...stored, jobs: jobs! });
  }
}

/** Without a `program`, it forgets every program's. Returns how many records went. */
export async function forgetHistory({ store }: Project, program: ProgramRef | undefined): Promise<number> {
  if (!store.findIndex()) return 0;
  store.prepare();
  return await withHistoryLock(store, () => {
    // Whose notes are whose may so far be known only from the records that are about to go.
    if (program) saveNamesakes(store, program.id);
    const isForgotten = selectRecords(store, program);
    updateProtectedFiles(store, ({ leftChanged }) => {
      for (const [path, { session }] of leftChanged) {
        const record = newestFirst(store).find(({ session_id }) => session_id === session);
        if (record ? isForgotten(record) : !program) leftChanged.delete(path);
      }
    });
    forgetInBatches(store, newestFirst(store).filter(isForgotten));
    return removeRecords(store, isForgotten);
  });
}
