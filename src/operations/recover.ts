// Clearing up after a `cf` that was killed. Every command does this first.
import { type HistoryRecord, jobName } from "../core/record.ts";
import type { Diagnostic } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { removePlaceholders } from "../sandbox/placeholders.ts";
import { ActiveFolder, activeSessions } from "../store/active_folder.ts";
import { recoverSessions } from "../store/recovery.ts";
import { messageOf } from "../system/errors.ts";
import { lstat } from "../system/files.ts";

function mayHaveAbandonedCopy({ store }: Project): boolean {
  return activeSessions(store).some((id) => {
    const marker = new ActiveFolder(store, id).readMarker();
    return marker?.copy !== undefined || marker?.opening.kind === "land";
  }) || lstat(store.landing) !== undefined;
}

function describeRecovered(record: HistoryRecord): Diagnostic {
  const { session_id, result, landing } = record;
  const message = `session ${session_id} of "${jobName(record)}" was cut off, and is now recorded as ${result}`;
  if (landing === "landed") return { message: `${message}; its work had landed` };
  if (landing === null) return { message };
  return { message, fix: `Its work is held: "cf diff ${session_id}" shows it, and "cf land ${session_id}" lands it.` };
}

/** Returns notices for the user. It never throws, since a store that cannot be written to must still be readable. */
export async function recover(project: Project): Promise<Diagnostic[]> {
  const { store } = project;
  await removePlaceholders(store);
  try {
    if (mayHaveAbandonedCopy(project)) {
      const { recoverCopies } = await import("../session/isolation/recover.ts");
      await recoverCopies(project);
    }
    const records = await recoverSessions(store);
    return records.map(describeRecovered);
  } catch (error) {
    return [{ message: `a session that was cut off could not be recorded: ${messageOf(error)}` }];
  }
}
