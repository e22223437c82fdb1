// The changes of a session in the project itself. They are there already, and are stored for an undo.
import { resolve } from "node:path";
import { readReport } from "../../agent/report.ts";
import { NO_WORK, type RecordedChanges } from "../../changes/record.ts";
import type { FileChange } from "../../core/activity.ts";
import type { ChangedFile, ChangeRecord } from "../../core/changes.ts";
import type { SessionState } from "../../core/journal.ts";
import type { Redactor } from "../../core/redactor.ts";
import type { FailedResult } from "../../core/result.ts";
import type { ActiveSession } from "../../store/active_session.ts";
import { saveChanges, savePatches } from "../../store/change_sets.ts";
import type { Store } from "../../store/layout.ts";
import { describeError } from "../../system/errors.ts";
import { lstat } from "../../system/files.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { InPlace } from "../../workspace/in_place.ts";
import { lookAtProject } from "../../workspace/workspace.ts";
import { changesSoFar, findChanges } from "../changes.ts";
import type { Custody, OpenSession, SourceConclusion } from "../context.ts";
import type { Death } from "../death.ts";

/** A line that cannot be written costs a rerun, and must not cost the record of the work. */
async function withLine(
  session: OpenSession,
  toLock: SourceConclusion,
  work: RecordedChanges,
): Promise<RecordedChanges> {
  const { withLineOfLock } = await import("../lock/line.ts");
  return await withLineOfLock(session, toLock, work).catch((error) => {
    session.recorder.warn(`the lock could not be written, so the program stays out of date: ${describeError(error)}`);
    return work;
  });
}

function storeChanges({ job, active, recorder }: OpenSession, changes: RecordedChanges): ChangeRecord {
  const { record, patches } = changes;
  // With the patches alone, an undo can do.
  if (recorder.tryToStore(() => savePatches(active.files, patches)).type === "stored") {
    recorder.tryToStore(() => saveChanges(active.files, changes, job.redactor));
    recorder.tryToStore(() => active.files.write("changes", record));
    return record;
  }
  const markLost = (file: ChangedFile): ChangedFile => ({ ...file, irreversible: "its patch could not be stored" });
  return { ...record, files: record.files.map(markLost), unreported: record.unreported.map(markLost) };
}

/** With a `failure`, the session is only there to be recorded. */
export function custodyInPlace(failure?: FailedResult): Custody {
  return {
    protocolFor: (active) => active.protocol,
    prepare: () => Promise.resolve(failure),
    async store(session, signal, toLock): Promise<ChangeRecord> {
      const work = await changesSoFar(session, signal);
      return storeChanges(session, toLock ? await withLine(session, toLock, work) : work);
    },
    storeLine: async (session, toLock) => storeChanges(session, await withLine(session, toLock, NO_WORK)),
  };
}

/**
 * What the session had reported, but for the files that were written after its last sign of life. The user may have
 * edited those since, and an undo must not take them unasked.
 */
function listReportedBefore(
  death: Death,
  { projectRoot }: Store,
  { protocol }: ActiveSession,
  noted: string[],
): FileChange[] {
  // The report of a turn that was cut off has not been read yet.
  const { report } = readReport(protocol, projectRoot);
  const reported = [...noted.map((path): FileChange => ({ path, change: "modified" })), ...report.files];
  // A folder stands for its files, and its own time says nothing of theirs.
  return reported.filter(({ path }) => death.isBefore(path) && !lstat(resolve(projectRoot, path))?.isDirectory);
}

/** Stores the changes of a session that was killed in the project, so that they can be seen and undone. */
export async function storeLeftChanges(
  store: Store,
  active: ActiveSession,
  { steps, reported }: SessionState,
  { redactor, death }: { redactor: Redactor; death: Death },
): Promise<void> {
  const { files, folder } = active;
  if (!steps.some(({ type }) => type === "ready") || files.changes()) return;
  const signal = neverAborted();
  const workspace = InPlace.reopen(await lookAtProject(store.projectRoot, signal), folder.scratch);
  if (!workspace) return;
  const watched = { store, active, workspace, redactor, steps };
  const changes = await findChanges(watched, listReportedBefore(death, store, active, reported), signal);
  savePatches(files, changes.patches);
  saveChanges(files, changes, redactor);
  files.write("changes", changes.record);
}
