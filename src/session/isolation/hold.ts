// Holding the work in a copy, and putting the copy away. Work is always held before it lands, so that at no moment is
// it only in a folder that is about to be deleted. A session and whoever finds it dead both go through here.
import { type ChangeRecord, noChanges } from "../../core/changes.ts";
import type { FileChange } from "../../core/activity.ts";
import { loadLanding, saveLanding } from "../../store/landing.ts";
import type { SessionFiles } from "../../store/session_files.ts";
import { lstat, orNothing } from "../../system/files.ts";
import { type Copy, isOwnedBy } from "../../workspace/copy/copy.ts";
import { type CopyLocation, locateKeptCopy } from "../../workspace/copy/location.ts";
import { removeCopy } from "../../workspace/copy/remove.ts";
import { loadHeldWork, saveWithCopy } from "../../workspace/copy/stored_work.ts";
import { type FoundWork, isEmpty } from "../../workspace/copy/work.ts";
import { recordWork } from "../../workspace/copy/work_record.ts";
import type { OpenSession } from "../context.ts";
import { type ChangeStore, storeCompared } from "../store_changes.ts";

export type CopyOfSession = { projectRoot: string; session: string; files: SessionFiles; location: CopyLocation };

export function describeCopy({ project, active }: OpenSession, { location }: Copy): CopyOfSession {
  return { projectRoot: project.root, session: active.id, files: active.files, location };
}

/** Once `changes.json` is written, `landing.json` is true, and says whether the copy is still needed. */
function conclude({ files }: CopyOfSession, record: ChangeRecord): ChangeRecord {
  files.write("changes", record);
  return record;
}

/** For work that the session's files cannot hold at all. Without `work`, not even we could read it. */
export function holdInCopy(copy: CopyOfSession, work: FoundWork | undefined, reason: string): ChangeRecord {
  if (work) orNothing(() => saveWithCopy(copy.location, work));
  saveLanding(copy.files, "held", { keeps_copy: true });
  return conclude(copy, noChanges(reason));
}

export function holdWork(
  copy: CopyOfSession,
  work: FoundWork,
  reported: readonly FileChange[],
  store: ChangeStore,
): ChangeRecord {
  const { projectRoot, session, files, location } = copy;
  const record = storeCompared(store, recordWork(work, { reported, redactor: store.redactor }));
  if (isEmpty(work)) return conclude(copy, record);
  // Only what can be read back counts as stored.
  const isWhole = work.wholeFiles.length === 0 &&
    loadHeldWork(projectRoot, session, files)?.files.length === work.files.length;
  if (!isWhole) orNothing(() => saveWithCopy(location, work));
  saveLanding(files, "held", { keeps_copy: !isWhole });
  return conclude(copy, record);
}

/** Deletes the copy, or moves it aside if it has the only whole record of held work. */
export async function putCopyAway({ projectRoot, session, files, location }: CopyOfSession): Promise<void> {
  if (!lstat(location.folder) || !isOwnedBy(location, session)) return;
  if (loadLanding(files)?.keeps_copy) Deno.renameSync(location.folder, locateKeptCopy(projectRoot, session).folder);
  else await removeCopy(location);
}
