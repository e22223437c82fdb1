import { join } from "node:path";
import type { HistoryRecord } from "../../core/record.ts";
import { orNothing, readText, replaceFile } from "../../system/files.ts";
import { asObject, parseJson } from "../../system/json.ts";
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
const WORTH_SAVING = 1 << 16;

const offsetsFile = (store: Store): string => join(store.history, "latest.json");

/** Changes whenever anything writes to the file or takes its place. */
export function stampOf(file: Deno.FsFile): string {
  const { size, ino, mtime, ctime } = file.statSync();
  return [size, ino, mtime?.getTime(), ctime?.getTime()].join(" ");
}

function note(offsets: Offsets, record: HistoryRecord, offset: number): void {
  for (const role of ROLE_NAMES) if (ROLES[role](record)) offsets[`${role}:${record.program_id}`] = offset;
}

function loadOffsets(store: Store, stamp: string): Offsets | undefined {
  const saved = asObject(parseJson(readText(offsetsFile(store))));
  const offsets = asObject(saved.offsets);
  const valid = saved.stamp === stamp && saved.offsets === offsets &&
    Object.values(offsets).every(Number.isSafeInteger);
  return valid ? offsets as Offsets : undefined;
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
  note(offsets, record, offset);
  saveOffsets(store, stamps.after, offsets);
}

/** Looks a program up in a time that does not depend on the size of the history, once the offsets are saved. */
export function readLatest(store: Store, id: string, { save } = { save: true }): Latest {
  using file = openIndex(store);
  if (!file) return {};
  const lookUp = (offsets: Offsets): Latest | undefined => {
    const latest: Latest = {};
    for (const role of ROLE_NAMES) {
      const offset = offsets[`${role}:${id}`];
      if (offset === undefined) continue;
      const record = offset >= 0 ? recordAt(file, offset) : undefined;
      if (record?.program_id !== id || !ROLES[role](record)) return undefined;
      latest[role] = record;
    }
    return latest;
  };

  const stamp = stampOf(file);
  const saved = loadOffsets(store, stamp);
  const known = saved && lookUp(saved);
  if (known) return known;
  const offsets: Offsets = {};
  scan(file, 0, (record, offset) => note(offsets, record, offset));
  if (save && file.statSync().size > WORTH_SAVING && stampOf(file) === stamp) saveOffsets(store, stamp, offsets);
  return lookUp(offsets) ?? {};
}
