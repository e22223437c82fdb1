// The folder under `history/batches/` of a command that has several jobs. The command holds the folder's lock.
import { join } from "node:path";
import type { StoredBatch } from "../../core/batch/stored.ts";
import { discard, listFolder, lstat, makePrivateFolder, orNothing, readText, replaceFile } from "../../system/files.ts";
import { asList, asObject, isObject, parseJson } from "../../system/json.ts";
import { isHeld, waitForLock } from "../../system/lock.ts";
import type { Store } from "../layout.ts";

/** Another command may be looking at the lock just now. */
const LOCK_WAIT_MS = 500;

export class BatchFolder {
  readonly path: string;
  readonly file: string;

  constructor(store: Store, readonly id: string) {
    this.path = store.batchFolder(id);
    this.file = join(this.path, "batch.json");
  }

  /** Nothing if another command is running the batch. */
  async begin(): Promise<Disposable | undefined> {
    makePrivateFolder(this.path);
    const lock = await waitForLock(join(this.path, "lock"), LOCK_WAIT_MS);
    if (lock) discard(join(this.path, "stop"));
    return lock;
  }

  get isRunning(): boolean {
    const lock = join(this.path, "lock");
    return lstat(lock)?.isFile === true && orNothing(() => isHeld(lock)) === true;
  }

  /** Nothing for a command of one job or of an earlier release, and for a file that is damaged. */
  read(): StoredBatch | undefined {
    const stored = asObject(parseJson(readText(this.file)));
    const hasJobs = asList(stored.jobs).every((job) => typeof asObject(job).program_path === "string");
    const isWhole = Array.isArray(stored.jobs) && hasJobs &&
      [stored.values, stored.command, stored.job].every(isObject);
    return isWhole ? stored as StoredBatch : undefined;
  }

  write(batch: StoredBatch): void {
    replaceFile(this.file, JSON.stringify(batch), 0o600);
  }

  requestStop(): void {
    replaceFile(join(this.path, "stop"), "");
  }

  get isStopRequested(): boolean {
    return lstat(join(this.path, "stop")) !== undefined;
  }
}

export function listBatchFolders(store: Store): BatchFolder[] {
  return listFolder(store.batches).filter(({ isDirectory }) => isDirectory).map(({ name }) =>
    new BatchFolder(store, name)
  );
}
