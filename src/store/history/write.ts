// Changing `history/index.jsonl`. Writers take turns by a lock; readers need none.
import { join } from "node:path";
import type { HistoryRecord } from "../../core/record.ts";
import { refusal } from "../../input/diagnostics.ts";
import { appendLine, replaceFileWith, writeAll } from "../../system/files.ts";
import { readLines } from "../../system/lines.ts";
import { waitForLock } from "../../system/lock.ts";
import type { Store } from "../layout.ts";
import { noteAppend, stampOfIndex } from "./offsets.ts";
import { openIndex } from "./read.ts";
import { parseRecord } from "./record.ts";

const LOCK_WAIT_MS = 60_000;

/** How much text a rewrite of the index gathers for one write. */
const BATCH_LENGTH = 1 << 16;

/** Runs `change` while no other process changes the history or begins a session. */
export async function withHistoryLock<T>(store: Store, change: () => T): Promise<T> {
  const path = join(store.history, "lock");
  using lock = await waitForLock(path, LOCK_WAIT_MS);
  if (!lock) {
    throw refusal(`another process has held ${path} for a minute`, "Let it finish, or stop it, and try again.");
  }
  return change();
}

/** Needs the lock. */
export function appendRecords(store: Store, records: HistoryRecord[]): void {
  using file = Deno.openSync(store.index, { read: true, append: true, create: true });
  const before = stampOfIndex(file);
  const appended = records.map((record) => ({ record, offset: appendLine(file, JSON.stringify(record)) }));
  file.syncDataSync();
  noteAppend(store, { before, after: stampOfIndex(file) }, appended);
}

/** Takes records out of the index, and returns how many. Lines that are not records stay. Needs the lock. */
export function removeRecords(store: Store, shouldRemove: (record: HistoryRecord) => boolean): number {
  using source = openIndex(store);
  if (!source) return 0;
  let removed = 0;
  replaceFileWith(store.index, (target) => {
    let pending = "";
    readLines(source, {
      line(text) {
        const record = parseRecord(text);
        if (record && shouldRemove(record)) removed++;
        else pending += `${text}\n`;
        if (pending.length < BATCH_LENGTH) return;
        writeAll(target, pending);
        pending = "";
      },
    });
    writeAll(target, pending);
    target.syncDataSync();
  });
  return removed;
}
