// Forgetting history. As in 0.0.11, no session folder is deleted.
import type { Project } from "../jobs/project.ts";
import { removeRecords, withHistoryLock } from "../store/history/write.ts";

/** Without a `programId`, it forgets every program's. Returns how many records went. */
export async function forgetHistory({ store }: Project, programId: string | undefined): Promise<number> {
  if (!store.findIndex()) return 0;
  store.prepare();
  return await withHistoryLock(
    store,
    () => removeRecords(store, ({ program_id }) => programId === undefined || program_id === programId),
  );
}
