// Forgetting history. As in 0.0.11, no session folder is deleted.
import type { Project } from "../jobs/project.ts";
import { newestFirst } from "../store/history/read.ts";
import { removeRecords, withHistoryLock } from "../store/history/write.ts";
import { type ProgramRef, saveNamesakes, selectRecords } from "../store/namesakes.ts";
import { updateProtectedFiles } from "../store/protected_files.ts";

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
    return removeRecords(store, isForgotten);
  });
}
