import { join } from "node:path";
import type { HistoryRecord } from "../../core/record.ts";
import { orNothing, readText, replaceFile } from "../../system/files.ts";
import { asObject, isObject, parseJson } from "../../system/json.ts";
import type { Store } from "../layout.ts";
import { openIndex, recordAt, scan } from "./read.ts";

/** The records of one program that decisions rest on. */
export type Latest = {
  /** The newest apply or undo. */
  last?: HistoryRecord;
  /** The newest apply that succeeded. */
  success?: HistoryRecord;
  /** The newest plan that succeeded. */
  plan?: HistoryRecord;
  /** The newest apply that carried out a plan. */
  applied?: HistoryRecord;
};

const ROLES: Record<keyof Latest, (record: HistoryRecord) => boolean> = {
  last: ({ kind }) => kind !== "plan",
  success: ({ kind, status }) => kind === "apply" && status === "success",
  plan: ({ kind, status }) => kind === "plan" && status === "success",
  applied: ({ kind, status, subject }) => kind === "apply" && status === "success" && subject !== null,
};

const ROLE_NAMES = Object.keys(ROLES) as (keyof Latest)[];

/** Offsets into the index, by `role:program id`. */
type Offsets = Record<string, number>;

/** A smaller index is read faster than a second file. */
const WORTH_SAVING_BYTES = 1 << 16;

const keyOf = (role: keyof Latest, programId: string): string => `${role}:${programId}`;

const offsetsFile = (store: Store): string => join(store.history, "latest.json");

/** Changes whenever anything writes to the file or takes its place. */
export function stampOf(file: Deno.FsFile): string {
  const { size, ino, mtime, ctime } = file.statSync();
  return [size, ino, mtime?.getTime(), ctime?.getTime()].join(" ");
}

/** Makes the record at `offset` its program's newest in each role that it has. */
function addRecord(offsets: Offsets, record: HistoryRecord, offset: number): void {
  for (const role of ROLE_NAMES) {
    if (ROLES[role](record)) offsets[keyOf(role, record.program_id)] = offset;
  }
}

function scanOffsets(index: Deno.FsFile): Offsets {
  const offsets: Offsets = {};
  scan(index, 0, (record, offset) => addRecord(offsets, record, offset));
  return offsets;
}

/** The saved offsets, if they were saved for an index with this stamp. */
function loadOffsets(store: Store, stamp: string): Offsets | undefined {
  const saved = asObject(parseJson(readText(offsetsFile(store))));
  if (saved.stamp !== stamp || !isObject(saved.offsets)) return undefined;
  const valid = Object.values(saved.offsets).every(Number.isSafeInteger);
  return valid ? saved.offsets as Offsets : undefined;
}

/** The file is derived, so failing to write it costs only time. */
function saveOffsets(store: Store, stamp: string, offsets: Offsets): void {
  orNothing(() => replaceFile(offsetsFile(store), JSON.stringify({ stamp, offsets })));
}

/** Keeps the saved offsets in step with an append, if they were in step before it. */
export function noteAppend(
  store: Store,
  stamps: { before: string; after: string },
  record: HistoryRecord,
  offset: number,
): void {
  const offsets = loadOffsets(store, stamps.before);
  if (!offsets) return;
  addRecord(offsets, record, offset);
  saveOffsets(store, stamps.after, offsets);
}

/** Reads a program's records at their offsets. Nothing if an offset does not lead to the record that it should. */
function findByOffsets(index: Deno.FsFile, offsets: Offsets, programId: string): Latest | undefined {
  const latest: Latest = {};
  for (const role of ROLE_NAMES) {
    const offset = offsets[keyOf(role, programId)];
    if (offset === undefined) continue;
    const record = offset >= 0 ? recordAt(index, offset) : undefined;
    if (record?.program_id !== programId || !ROLES[role](record)) return undefined;
    latest[role] = record;
  }
  return latest;
}

/** Looks a program up in a time that does not depend on the size of the history, once the offsets are saved. */
export function readLatest(store: Store, programId: string, { save } = { save: true }): Latest {
  using index = openIndex(store);
  if (!index) return {};
  const stamp = stampOf(index);
  const saved = loadOffsets(store, stamp);
  const latest = saved && findByOffsets(index, saved, programId);
  if (latest) return latest;

  const offsets = scanOffsets(index);
  const isWorthSaving = save && index.statSync().size > WORTH_SAVING_BYTES;
  // Readers take no lock, so the index may have changed during the scan.
  if (isWorthSaving && stampOf(index) === stamp) saveOffsets(store, stamp, offsets);
  return findByOffsets(index, offsets, programId) ?? {};
}
