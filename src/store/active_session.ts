// A session in progress, from the moment it has an id until the index has its record.
import { buildOutcome, type Outcome, recordOf, type SessionEnd, type SessionStart } from "../core/outcome.ts";
import { discard, lstat, makePrivateFolder } from "../system/files.ts";
import { ActiveFolder, activeSessions, type Marker } from "./active_folder.ts";
import { type ConfigCopy, copyConfig, restoreCleanedConfig } from "./config_copy.ts";
import { newestFirst } from "./history/read.ts";
import { idFileOf } from "./history/record.ts";
import { appendRecord, withHistoryLock } from "./history/write.ts";
import { newSessionId, type Store } from "./layout.ts";
import { registerFile } from "./namesakes.ts";
import { ProtocolFolder } from "./protocol_folder.ts";
import { recoverSessionsUnderLock } from "./recovery.ts";
import { SessionFiles } from "./session_files.ts";

function unusedId(store: Store, programId: string, active: string[]): string {
  while (true) {
    const id = newSessionId();
    if (!active.includes(id) && !lstat(store.sessionFolder(programId, id))) return id;
  }
}

/** The `lineage` for a session's record, if its path does not do. Needs the history's lock. */
function settleLineage(store: Store, start: SessionStart): string | undefined {
  const file = idFileOf(start);
  if (file === undefined) return undefined;
  // An undo or a landing has the path of its subject, where another file may be by now.
  if (start.kind === "undo" || start.kind === "land") {
    return newestFirst(store).find(({ session_id }) => session_id === start.subject)?.lineage;
  }
  const lineage = registerFile(store, start.program_id, file);
  return lineage === file ? undefined : lineage;
}

export class ActiveSession implements Disposable {
  readonly files: SessionFiles;
  readonly protocol: ProtocolFolder;
  readonly #config: ConfigCopy | undefined;

  private constructor(
    private readonly store: Store,
    readonly id: string,
    readonly folder: ActiveFolder,
    private readonly marker: Marker,
    private readonly lock: Deno.FsFile,
  ) {
    this.files = SessionFiles.of(store, { program_id: marker.opening.program_id, session_id: id });
    this.protocol = new ProtocolFolder(store, id, () => folder.isAlone());
    this.#config = copyConfig(store);
  }

  /** Throws if the store cannot be written to, which is before any token is spent. An isolated session's `copy`
   * is named after the session, unless it is given. */
  static async begin(
    store: Store,
    start: SessionStart,
    { hasSecrets, copy }: { hasSecrets: boolean; copy?: string },
  ): Promise<ActiveSession> {
    store.prepare();
    return await withHistoryLock(store, () => {
      recoverSessionsUnderLock(store);
      const lineage = settleLineage(store, start);
      return ActiveSession.#create(store, {
        opening: start,
        startedAt: Date.now(),
        secrets: hasSecrets,
        lineage,
        copy,
      });
    });
  }

  static #create(store: Store, given: Marker): ActiveSession {
    const taken = activeSessions(store);
    const id = unusedId(store, given.opening.program_id, taken);
    // A folder that could not be removed, as when a virus scanner had it open, is no session.
    const others = taken.filter((other) => new ActiveFolder(store, other).readMarker());
    const marker = { ...given, copy: given.opening.isolated ? given.copy ?? id : undefined };
    const folder = new ActiveFolder(store, id);
    let lock: Deno.FsFile | undefined;
    try {
      folder.create();
      // Nobody else can hold the lock of a folder that was made under the history's lock.
      lock = folder.tryLock()!;
      const session = new ActiveSession(store, id, folder, marker, lock);
      makePrivateFolder(session.files.folder);
      for (const other of others) {
        folder.addOverlap(other);
        new ActiveFolder(store, other).addOverlap(id);
      }
      folder.writeMarker(marker);
      return session;
    } catch (error) {
      folder.remove(lock);
      throw error;
    }
  }

  get copyName(): string | undefined {
    return this.marker.copy;
  }

  /** Writes the outcome and the record. */
  async finish(end: SessionEnd, summary?: string): Promise<Outcome> {
    const { store, folder, marker } = this;
    const outcome = buildOutcome(this.id, marker.opening, end, Date.now() - marker.startedAt);
    const record = { ...recordOf(outcome, summary, Date.now()), lineage: marker.lineage };
    this.protocol.remove({ shared: marker.secrets });
    discard(folder.scratch);
    if (this.#config) restoreCleanedConfig(store, this.#config);
    // A full-access agent may have cleaned the whole store away.
    store.prepare();
    folder.releaseReserve();
    this.files.writeOutcome(outcome);
    folder.writeRecord(record);
    await withHistoryLock(store, () => {
      appendRecord(store, record);
      folder.remove(this.lock);
    });
    return outcome;
  }

  [Symbol.dispose](): void {
    this.lock[Symbol.dispose]();
  }
}
