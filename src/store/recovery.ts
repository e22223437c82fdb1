// Recording the sessions whose process died.
import { noChanges } from "../core/changes.ts";
import { buildOutcome, recordOf } from "../core/outcome.ts";
import type { HistoryRecord } from "../core/record.ts";
import { orNothing } from "../system/files.ts";
import { ActiveFolder, activeSessions, type Marker } from "./active_folder.ts";
import { newestFirst } from "./history/read.ts";
import { appendRecord, withHistoryLock } from "./history/write.ts";
import { loadLanding } from "./landing.ts";
import type { Store } from "./layout.ts";
import { ProtocolFolder } from "./protocol_folder.ts";
import { SessionFiles } from "./session_files.ts";

type DeadSession = { id: string; folder: ActiveFolder; marker: Marker; protocol: ProtocolFolder };

function writeCrashedOutcome(store: Store, { id, folder, marker, protocol }: DeadSession): HistoryRecord {
  const files = SessionFiles.of(store, { program_id: marker.opening.program_id, session_id: id });
  // This process does not know the secrets, so it could not redact a copy.
  if (!marker.secrets) orNothing(() => protocol.copyTo(files, (text) => text));

  const result = {
    type: "crashed",
    message: "cf was killed, or the machine stopped, before the session ended",
  } as const;
  const stored = marker.copy === undefined ? undefined : files.changes();
  const changes = stored ?? { ...noChanges("the session crashed"), overlapped: folder.overlapped() };
  const landing = loadLanding(files)?.state;
  const outcome = buildOutcome(
    id,
    marker.opening,
    { steps: [], result, changes, landing, spending: folder.readSpending() },
    null,
  );
  const record = { ...recordOf(outcome, undefined, Date.now()), lineage: marker.lineage };
  folder.releaseReserve();
  files.writeOutcome(outcome);
  folder.writeRecord(record);
  return record;
}

function isInIndex(store: Store, id: string): boolean {
  return newestFirst(store).some(({ session_id }) => session_id === id);
}

/** Returns the records that it added to the index: none if the process died after it had added its own. */
function recordDeadSession(store: Store, session: DeadSession): HistoryRecord[] {
  const finished = session.folder.readRecord();
  if (finished && isInIndex(store, session.id)) return [];
  const record = finished ?? writeCrashedOutcome(store, session);
  appendRecord(store, record);
  session.protocol.remove({ shared: session.marker.secrets });
  return [record];
}

/** The same as `recoverSessions`, for a caller that holds the history's lock. */
export function recoverSessionsUnderLock(store: Store): HistoryRecord[] {
  const records: HistoryRecord[] = [];
  for (const id of activeSessions(store)) {
    const folder = new ActiveFolder(store, id);
    using lock = folder.tryLock();
    if (!lock) continue;
    const marker = folder.readMarker();
    // Its work must be stored first, which takes git, and so cannot be done under this lock.
    if (marker?.copy !== undefined && !folder.isCopyPutAway() && !folder.readRecord()) continue;
    const protocol = new ProtocolFolder(store, id, () => folder.isAlone());
    if (marker) {
      const added = recordDeadSession(store, { id, folder, marker, protocol });
      records.push(...added);
    }
    folder.remove(lock);
  }
  return records;
}

/** Records every session whose process died, and returns those records. */
export async function recoverSessions(store: Store): Promise<HistoryRecord[]> {
  if (activeSessions(store).length === 0) return [];
  store.prepare();
  return await withHistoryLock(store, () => recoverSessionsUnderLock(store));
}
