// A session in progress, from the moment it has an id until the index has its record.
import { dirname } from "node:path";
import { type ChangedFile, noChanges } from "../core/changes.ts";
import { buildOutcome, type Outcome, recordOf, type SessionEnd, type SessionStart } from "../core/outcome.ts";
import type { HistoryRecord } from "../core/record.ts";
import { discard, discardEmpty, lstat, makePrivateFolder, orNothing, stat } from "../system/files.ts";
import { ActiveFolder, activeSessions, type Marker } from "./active_folder.ts";
import { type ConfigCopy, copyConfig, restoreCleanedConfig } from "./config_copy.ts";
import { newestFirst } from "./history/read.ts";
import { idFileOf } from "./history/record.ts";
import { appendRecords, withHistoryLock } from "./history/write.ts";
import { appendEntry } from "./journal.ts";
import { newSessionId, type Store } from "./layout.ts";
import { registerFile } from "./namesakes.ts";
import { ProtocolFolder } from "./protocol_folder.ts";
import { FeedWriter } from "./running/feed.ts";
import { SessionFiles } from "./session_files.ts";

function unusedId(store: Store, programId: string): string {
  const active = activeSessions(store);
  while (true) {
    const id = newSessionId();
    if (!active.includes(id) && !lstat(store.sessionFolder(programId, id))) return id;
  }
}

/** The `lineage` for a session's record, if its path does not do. Needs the history's lock. */
function settleLineage(store: Store, start: SessionStart): string | undefined {
  const file = idFileOf(start);
  // A trial leaves its program as it was.
  if (file === undefined || start.kind === "trial") return undefined;
  // An undo or a landing has the path of its subject, where another file may be by now.
  if (start.kind === "undo" || start.kind === "land") {
    return newestFirst(store).find(({ session_id }) => session_id === start.subject)?.lineage;
  }
  const lineage = registerFile(store, start.program_id, file);
  return lineage === file ? undefined : lineage;
}

/** The sessions that are not yet in the index and write to the project itself. `cf check` is the user's own doing. */
export function listSessionsInPlace(store: Store): string[] {
  return activeSessions(store).filter((id) => {
    // A folder that could not be removed, as when a virus scanner had it open, has no marker.
    const marker = new ActiveFolder(store, id).readMarker();
    return marker !== undefined && !marker.opening.isolated && !marker.unrecorded;
  });
}

type BeginOptions = {
  hasSecrets?: boolean;
  unrecorded?: boolean;
  /** Is called while no other session can begin or end, and may throw to keep this one from beginning. */
  guard?(): void;
  /** For a session that has spent time on working out its values. */
  startedAt?: number;
};

export class ActiveSession implements Disposable {
  readonly files: SessionFiles;
  readonly protocol: ProtocolFolder;
  readonly #config: ConfigCopy | undefined;
  readonly #projectInode: number | null | undefined;
  #feed: FeedWriter | undefined;

  private constructor(
    private readonly store: Store,
    readonly id: string,
    readonly folder: ActiveFolder,
    readonly marker: Marker,
    private readonly lock: Disposable,
  ) {
    this.files = SessionFiles.of(store, { program_id: marker.opening.program_id, session_id: id });
    this.protocol = new ProtocolFolder(store, id, () => folder.isAlone());
    this.#config = copyConfig(store);
    this.#projectInode = stat(store.projectRoot)?.ino;
  }

  /** Throws if the store cannot be written to, which is before any token is spent. */
  static async begin(
    store: Store,
    opening: SessionStart,
    { hasSecrets = false, unrecorded, guard, startedAt }: BeginOptions = {},
  ): Promise<ActiveSession> {
    store.prepare();
    return await withHistoryLock(store, () => {
      guard?.();
      const lineage = unrecorded ? undefined : settleLineage(store, opening);
      const marker = { opening, startedAt: startedAt ?? Date.now(), secrets: hasSecrets, lineage, unrecorded };
      const others = opening.isolated || unrecorded ? [] : listSessionsInPlace(store);
      const id = unusedId(store, opening.program_id);
      const folder = new ActiveFolder(store, id);
      let lock: Disposable | undefined;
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
    });
  }

  /** Takes the locks of the sessions whose process has died, so that this process can record them. */
  static async adoptDead(store: Store): Promise<ActiveSession[]> {
    if (activeSessions(store).length === 0) return [];
    store.prepare();
    return await withHistoryLock(store, () =>
      activeSessions(store).flatMap((id) => {
        const folder = new ActiveFolder(store, id);
        const lock = folder.tryLock();
        if (!lock) return [];
        const marker = folder.readMarker();
        const isRecorded = folder.readRecord() && newestFirst(store).some(({ session_id }) => session_id === id);
        if (marker && !isRecorded) return [new ActiveSession(store, id, folder, marker, lock)];
        folder.remove(lock);
        return [];
      }));
  }

  /** Whether the project's folder has been renamed or deleted, so that the session's paths lead nowhere. */
  get isStranded(): boolean {
    return stat(this.store.projectRoot)?.ino !== this.#projectInode;
  }

  /** From now on, another command can watch the session. */
  openFeed(): FeedWriter {
    this.#feed = new FeedWriter(this.folder.feed);
    return this.#feed;
  }

  /** Writes the outcome and the record. `durationMs` is null for a session whose end nobody saw. */
  async finish(
    end: SessionEnd,
    summary?: string,
    durationMs: number | null = Date.now() - this.marker.startedAt,
  ): Promise<Outcome> {
    const { store, folder, marker } = this;
    const outcome = buildOutcome(this.id, marker.opening, end, durationMs);
    const record = { ...recordOf(outcome, summary, Date.now()), lineage: marker.lineage };
    this.protocol.remove({ shared: marker.secrets });
    discard(folder.scratch);
    if (this.#config) restoreCleanedConfig(store, this.#config);
    // A full-access agent may have cleaned the whole store away.
    store.prepare();
    folder.releaseReserve();
    orNothing(() =>
      appendEntry(this.files, { type: "closed", result: end.result, restsOn: end.restsOn, at: Date.now() })
    );
    this.files.writeOutcome(outcome);
    folder.writeRecord(record);
    await this.addToIndex(record);
    return outcome;
  }

  /** Ends one that is `unrecorded`, and leaves nothing of it. */
  async discard(): Promise<void> {
    const { store, files } = this;
    if (this.#config) restoreCleanedConfig(store, this.#config);
    store.prepare();
    await withHistoryLock(store, () => {
      discard(files.folder);
      const programFolder = dirname(dirname(files.folder));
      discardEmpty([dirname(files.folder), programFolder, dirname(programFolder)]);
      this.folder.remove(this.lock);
    });
  }

  addToIndex(record: HistoryRecord): Promise<void> {
    return withHistoryLock(this.store, () => {
      appendRecords(this.store, [record]);
      this.#feed?.[Symbol.dispose]();
      this.folder.remove(this.lock);
    });
  }

  [Symbol.dispose](): void {
    this.#feed?.[Symbol.dispose]();
    this.lock[Symbol.dispose]();
  }
}

/** Records the success of an undo or a landing. */
export async function finishActing(active: ActiveSession, summary: string, files: ChangedFile[]): Promise<void> {
  active.folder.releaseReserve();
  orNothing(() => active.files.write("summary", `${summary}\n`));
  await active.finish({ steps: [], result: { type: "success" }, changes: { ...noChanges(null), files } }, summary);
}
