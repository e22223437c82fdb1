// Where in the index each program's newest records are. `history/latest.json` saves that for a large index.
import { join } from "node:path";
import type { HistoryRecord } from "../../core/record.ts";
import { orNothing, readText, replaceFile } from "../../system/files.ts";
import { asObject, parseJson } from "../../system/json.ts";
import { stampOf as stampOfInfo } from "../../system/stamp.ts";
import type { Store } from "../layout.ts";
import { openIndex, recordAt, scan } from "./read.ts";
import { lineageOf } from "./record.ts";

const ROLES = {
  /** An apply or an undo. */
  last: ({ kind }) => kind !== "plan",
  success: ({ kind, status }) => kind === "apply" && status === "success",
  plan: ({ kind, status }) => kind === "plan" && status === "success",
  /** An apply that carried out a plan. */
  applied: ({ kind, status, subject, continued }) =>
    kind === "apply" && status === "success" && subject !== null && !continued,
} satisfies Record<string, (record: HistoryRecord) => boolean>;

export type Role = keyof typeof ROLES;

const ROLE_NAMES = Object.keys(ROLES) as Role[];

/** The newest record of one lineage in one role. */
export type Newest = { role: Role; record: HistoryRecord };

type Row = [programId: string, lineage: string, role: Role, offset: number];

/** The rows, each under a key made of all but its offset. */
type Offsets = Map<string, Row>;

/** A smaller index is read faster than a second file. */
const WORTH_SAVING_BYTES = 1 << 16;

const keyOf = ([programId, lineage, role]: Row): string => `${role}\0${lineage}\0${programId}`;

const offsetsFile = (store: Store): string => join(store.history, "latest.json");

/** Changes whenever anything writes to the file or takes its place. */
export const stampOf = (file: Deno.FsFile): string => stampOfInfo(file.statSync());

/** Makes the record at `offset` its lineage's newest in each role that it has. */
function addRecord(offsets: Offsets, record: HistoryRecord, offset: number): void {
  const lineage = lineageOf(record);
  for (const role of ROLE_NAMES) {
    if (!ROLES[role](record)) continue;
    const row: Row = [record.program_id, lineage, role, offset];
    offsets.set(keyOf(row), row);
  }
}

function scanOffsets(index: Deno.FsFile): Offsets {
  const offsets: Offsets = new Map();
  scan(index, 0, (record, offset) => addRecord(offsets, record, offset));
  return offsets;
}

function isRow(value: unknown): value is Row {
  if (!Array.isArray(value)) return false;
  const [programId, lineage, role, offset] = value;
  const hasNames = typeof programId === "string" && typeof lineage === "string" && ROLE_NAMES.includes(role);
  return hasNames && Number.isSafeInteger(offset) && offset >= 0;
}

/** The saved offsets, if they were saved for an index with this stamp. A file from before lineages has no `rows`. */
function loadOffsets(store: Store, stamp: string): Offsets | undefined {
  const { stamp: savedFor, rows } = asObject(parseJson(readText(offsetsFile(store))));
  if (savedFor !== stamp || !Array.isArray(rows) || !rows.every(isRow)) return undefined;
  return new Map(rows.map((row) => [keyOf(row), row]));
}

/** The file is derived, so failing to write it costs only time. */
function saveOffsets(store: Store, stamp: string, offsets: Offsets): void {
  orNothing(() => replaceFile(offsetsFile(store), JSON.stringify({ stamp, rows: [...offsets.values()] })));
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

const byNewest = ([, , , one]: Row, [, , , other]: Row): number => other - one;

/** Reads a program's records at their offsets. Nothing if an offset does not lead to the record that it should. */
function findByOffsets(index: Deno.FsFile, offsets: Offsets, programId: string): Newest[] | undefined {
  const rows = [...offsets.values()].filter(([id]) => id === programId);
  const found: Newest[] = [];
  for (const [, lineage, role, offset] of rows.sort(byNewest)) {
    const record = recordAt(index, offset);
    if (record?.program_id !== programId || lineageOf(record) !== lineage || !ROLES[role](record)) return undefined;
    found.push({ role, record });
  }
  return found;
}

/**
 * The newest records of each lineage of an id, newest first. Once the offsets are saved, the time that it takes does
 * not depend on the size of the history.
 */
export function readLineages(store: Store, programId: string, { save } = { save: false }): Newest[] {
  using index = openIndex(store);
  if (!index) return [];
  const stamp = stampOf(index);
  const saved = loadOffsets(store, stamp);
  const found = saved && findByOffsets(index, saved, programId);
  if (found) return found;

  const offsets = scanOffsets(index);
  const isWorthSaving = save && index.statSync().size > WORTH_SAVING_BYTES;
  // Readers take no lock, so the index may have changed during the scan.
  if (isWorthSaving && stampOf(index) === stamp) saveOffsets(store, stamp, offsets);
  return findByOffsets(index, offsets, programId) ?? [];
}
