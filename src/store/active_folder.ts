// The folder under `history/live/` of a session that is not yet in the index. The session's process holds the folder's
// lock for as long as it lives, so any later process can tell a running session from a dead one.
import { join } from "node:path";
import type { SessionStart } from "../core/outcome.ts";
import type { HistoryRecord } from "../core/record.ts";
import { discard, listFolder, lstat, makePrivateFolder, orNothing, readText, replaceFile } from "../system/files.ts";
import { asObject, isObject, parseJson } from "../system/json.ts";
import { isHeld, tryLock } from "../system/lock.ts";
import { every } from "../system/process/timers.ts";
import { parseRecord } from "./history/record.ts";
import type { Store } from "./layout.ts";

/**
 * `session.json`, whose keys a later release must still read. `secrets` says that it has sensitive values, and
 * `lineage` is for its record. One that only tries the checks is `unrecorded`.
 */
export type Marker = {
  opening: SessionStart;
  startedAt: number;
  secrets: boolean;
  lineage?: string;
  unrecorded?: boolean;
};

/** Room on the disk that is given back when the session's record must be written. */
const RESERVE_BYTES = 1 << 16;

const PULSE_MS = 1000;

/** The ids of the sessions that are not yet in the index, running or dead. */
export function activeSessions(store: Store): string[] {
  return listFolder(store.live).filter(({ isDirectory }) => isDirectory).map(({ name }) => name);
}

export class ActiveFolder {
  /** For the session's own working files. A sandboxed agent cannot write there, as it can in `/tmp`. */
  readonly scratch: string;
  readonly path: string;
  /** The file of events that `cf watch` follows. */
  readonly feed: string;

  constructor(store: Store, id: string) {
    this.path = join(store.live, id);
    this.scratch = join(this.path, "scratch");
    this.feed = join(this.path, "feed");
  }

  create(): void {
    makePrivateFolder(this.scratch);
    // Random bytes, because a file system may compress zeros away.
    Deno.writeFileSync(join(this.path, "reserve"), crypto.getRandomValues(new Uint8Array(RESERVE_BYTES)));
  }

  /** The lock, unless the session's process is alive and holds it. */
  tryLock(): Disposable | undefined {
    return tryLock(join(this.path, "lock"));
  }

  /** Only for a folder that has a marker. Throws where the store cannot be written to, or once the folder has gone. */
  get isAlive(): boolean {
    return isHeld(join(this.path, "lock"));
  }

  /** A stop is a file, so it needs no process id, and no sandbox can ask for one. */
  requestStop(): void {
    Deno.writeTextFileSync(join(this.path, "stop"), "");
  }

  get isStopRequested(): boolean {
    return lstat(join(this.path, "stop")) !== undefined;
  }

  /** Until it is disposed of, it keeps showing that the session is alive. */
  startPulse(): Disposable {
    const beat = (): void => orNothing(() => Deno.utimeSync(join(this.path, "lock"), new Date(), new Date()));
    return every(PULSE_MS, beat);
  }

  /** In milliseconds since 1970. A dead session has died within a pulse of that. */
  lastPulse(): number {
    return lstat(join(this.path, "lock"))?.mtime?.getTime() ?? 0;
  }

  writeMarker(marker: Marker): void {
    replaceFile(join(this.path, "session.json"), JSON.stringify(marker));
  }

  /** There is none if the process died before the session had begun, or after it was recorded. */
  readMarker(): Marker | undefined {
    const marker = asObject(parseJson(readText(join(this.path, "session.json"))));
    const hasBegun = isObject(marker.opening) && typeof marker.opening.program_id === "string";
    return hasBegun ? marker as Marker : undefined;
  }

  addOverlap(otherSession: string): void {
    Deno.writeTextFileSync(join(this.path, "overlapped"), `${otherSession}\n`, { append: true });
  }

  /** The sessions that have run at the same time as this one, so far. */
  overlapped(): string[] {
    return [...new Set((readText(join(this.path, "overlapped")) ?? "").split("\n").filter(Boolean))];
  }

  /** Whether no other session has run at the same time as this one, so far. */
  isAlone(): boolean {
    return this.overlapped().length === 0;
  }

  /** Makes room for the files that close the session, in case the disk has filled up. */
  releaseReserve(): void {
    discard(join(this.path, "reserve"));
  }

  /** Once this is written the session is finished, even if its process dies before the index has the record. */
  writeRecord(record: HistoryRecord): void {
    replaceFile(join(this.path, "record.json"), JSON.stringify(record));
  }

  readRecord(): HistoryRecord | undefined {
    return parseRecord(readText(join(this.path, "record.json")) ?? "");
  }

  /** Needs the history's lock. It closes `lock`, the folder's own, since Windows keeps a folder with an open file. */
  remove(lock: Disposable | undefined): void {
    // The marker goes first: with it and without the record, the session would be taken for a crashed one.
    discard(join(this.path, "session.json"));
    lock?.[Symbol.dispose]();
    discard(this.path);
  }
}
