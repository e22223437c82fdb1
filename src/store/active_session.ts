// Sessions in progress. Each has a folder under `history/live/` whose lock it holds for as long as its process
// lives, so any later process can tell a running session from a dead one, and finish the dead one's record.
import { join } from "node:path";
import { discard, listFolder, lstat, makePrivateFolder, orNothing, readText, replaceFile } from "../system/files.ts";
import { asObject, isObject, parseJson } from "../system/json.ts";
import { tryLock } from "../system/lock.ts";
import { appendRecord, withHistoryLock } from "./history/write.ts";
import { newestFirst } from "./history/read.ts";
import { newSessionId, type Store } from "./layout.ts";
import { buildOutcome, type Closing, noChanges, type Outcome, recordOf, type SessionStart } from "../core/outcome.ts";
import { ProtocolFolder } from "./protocol_folder.ts";
import { type HistoryRecord, parseRecord } from "./history/record.ts";
import { SessionFiles } from "./session_files.ts";

/** `secrets` tells whoever finds the session dead that its protocol files cannot be masked. */
type Marker = { opening: SessionStart; startedAt: number; secrets: boolean };

/** Room on the disk that is given back when the session's record must be written. */
const RESERVE = 1 << 16;

/** The sessions that are not yet in the index, running or dead. */
export const activeSessions = (store: Store): string[] =>
  listFolder(store.live).filter((e) => e.isDirectory).map((e) => e.name);

export class ActiveSession implements Disposable {
  readonly files: SessionFiles;
  readonly protocol: ProtocolFolder;
  /** For the session's own working files. A sandboxed agent cannot write there, as it can in `/tmp`. */
  readonly scratch: string;
  #folder: string;

  private constructor(private store: Store, readonly id: string, private marker: Marker, private lock: Deno.FsFile) {
    this.#folder = join(store.live, id);
    this.scratch = ActiveSession.scratchOf(store, id);
    this.files = SessionFiles.of(store, { program_id: marker.opening.program_id, session_id: id });
    this.protocol = new ProtocolFolder(store, id, () => this.overlapped().length === 0);
  }

  static scratchOf(store: Store, id: string): string {
    return join(store.live, id, "scratch");
  }

  /** Throws if the store cannot be written to, which is before any token is spent. */
  static async begin(store: Store, opening: SessionStart, secrets: boolean): Promise<ActiveSession> {
    store.prepare();
    return await withHistoryLock(store, () => {
      ActiveSession.#recoverAll(store);
      const others = activeSessions(store);
      let id = newSessionId();
      while (others.includes(id) || lstat(store.sessionFolder(opening.program_id, id))) id = newSessionId();
      const folder = join(store.live, id);
      try {
        makePrivateFolder(ActiveSession.scratchOf(store, id));
        Deno.writeFileSync(join(folder, "reserve"), crypto.getRandomValues(new Uint8Array(RESERVE)));
        const marker = { opening, startedAt: Date.now(), secrets };
        const session = new ActiveSession(store, id, marker, tryLock(join(folder, "lock"))!);
        makePrivateFolder(session.files.folder);
        for (const other of others) {
          Deno.writeTextFileSync(join(folder, "overlapped"), `${other}\n`, { append: true });
          Deno.writeTextFileSync(join(store.live, other, "overlapped"), `${id}\n`, { append: true });
        }
        replaceFile(join(folder, "session.json"), JSON.stringify(marker));
        return session;
      } catch (error) {
        discard(folder);
        throw error;
      }
    });
  }

  /** Records every session whose process died, and returns those records. */
  static async recover(store: Store): Promise<HistoryRecord[]> {
    if (activeSessions(store).length === 0) return [];
    store.prepare();
    return await withHistoryLock(store, () => ActiveSession.#recoverAll(store));
  }

  static #recoverAll(store: Store): HistoryRecord[] {
    return activeSessions(store).flatMap((id) => {
      using lock = tryLock(join(store.live, id, "lock"));
      if (!lock) return [];
      const marker = asObject(parseJson(readText(join(store.live, id, "session.json"))));
      // Without a marker, the process died before the session had begun, or after it was recorded.
      const begun = isObject(marker.opening) && typeof marker.opening.program_id === "string";
      const records = begun ? new ActiveSession(store, id, marker as Marker, lock).#recordDead() : [];
      discard(join(store.live, id));
      return records;
    });
  }

  #recordDead(): HistoryRecord[] {
    const { store, id, marker } = this;
    let record = parseRecord(readText(join(this.#folder, "record.json")) ?? "");
    if (record && newestFirst(store).some(({ session_id }) => session_id === id)) return [];
    if (!record) {
      if (!marker.secrets) orNothing(() => this.protocol.copyTo(this.files, String));
      const error = "cf was killed, or the machine stopped, before the session ended";
      const changes = { ...noChanges("the session crashed"), overlapped: this.overlapped() };
      record = this.#writeOutcome(buildOutcome(marker.opening, id, { result: "crashed", error, changes }), undefined);
    }
    appendRecord(store, record);
    this.protocol.remove({ shared: marker.secrets });
    return [record];
  }

  /** The sessions that have run at the same time as this one, so far. */
  overlapped(): string[] {
    return (readText(join(this.#folder, "overlapped")) ?? "").split("\n").filter(Boolean);
  }

  /** Makes room for the files that close the session, in case the disk has filled up. */
  releaseReserve(): void {
    discard(join(this.#folder, "reserve"));
  }

  /** Once `record.json` is there the session is finished, even if its process dies before the index has it. */
  #writeOutcome(outcome: Outcome, summary: string | undefined): HistoryRecord {
    this.releaseReserve();
    const record = recordOf(outcome, summary, Date.now());
    this.files.write("changes", outcome.changes);
    this.files.write("outcome", outcome);
    replaceFile(join(this.#folder, "record.json"), JSON.stringify(record));
    return record;
  }

  async finish(closing: Closing, summary?: string): Promise<Outcome> {
    const { opening, startedAt, secrets } = this.marker;
    const outcome = buildOutcome(opening, this.id, { ...closing, duration_ms: Date.now() - startedAt });
    this.protocol.remove({ shared: secrets });
    discard(this.scratch);
    // A full-access agent may have cleaned the whole store away.
    this.store.prepare();
    const record = this.#writeOutcome(outcome, summary);
    await withHistoryLock(this.store, () => {
      appendRecord(this.store, record);
      discard(join(this.#folder, "session.json"));
      discard(this.#folder);
    });
    return outcome;
  }

  [Symbol.dispose](): void {
    this.lock.close();
  }
}
