// The changes of a session in the project itself. They are there already, and are stored for an undo.
import type { ChangedFile, ChangeRecord } from "../../core/changes.ts";
import type { FailedResult } from "../../core/result.ts";
import { saveChanges, savePatches } from "../../store/change_sets.ts";
import { changesSoFar } from "../changes.ts";
import type { Custody, OpenSession } from "../context.ts";

async function storeChanges(session: OpenSession, signal: AbortSignal): Promise<ChangeRecord> {
  const { job, active, recorder } = session;
  const changes = await changesSoFar(session, signal);
  const { record, patches } = changes;
  // With the patches alone, an undo can do.
  if (recorder.tryToStore(() => savePatches(active.files, patches)).type === "stored") {
    recorder.tryToStore(() => saveChanges(active.files, changes, job.redactor));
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
    store: storeChanges,
  };
}
