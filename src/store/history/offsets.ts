// Where in the index each program's newest records are. `history/latest.json` saves that for a large index.
import { join } from "node:path";
import type { HistoryRecord } from "../../core/record.ts";
import { orNothing, readText, replaceFile } from "../../system/files.ts";
import { asObject, parseJson } from "../../system/json.ts";
import { stampOf } from "../../system/stamp.ts";
import type { Store } from "../layout.ts";
import { openIndex, recordAt, scan } from "./read.ts";
import { lineageOf } from "./record.ts";

const ROLES = {
  /** An apply or an undo. */
  last: ({ kind }) => kind === "apply" || kind === "undo",
  success: ({ kind, status }) => kind === "apply" && status === "success",
  plan: ({ kind, status }) => kind === "plan" && status === "success",
  /** An apply that carried out a plan. */
  applied: ({ kind, status, subject, continued }) =>
    kind === "apply" && status === "success" && subject !== null && !continued,
} satisfies Record<string, (record: HistoryRecord) => boolean>;

export type LatestRole = keyof typeof ROLES;

const ROLE_NAMES = Object.keys(ROLES) as LatestRole[];

/** The newest record of one lineage in one role. */
export type Newest = { role: LatestRole; record: HistoryRecord };

/** `job` is what `jobKey` gives. */
type Row = [job: string, lineage: string, role: LatestRole, offset: number];

/** Each job's rows, under a key made of the lineage and the role. */
type Offsets = Map<string, Map<string, Row>>;

/** A smaller index is read faster than a second file. */
const WORTH_SAVING_BYTES = 1 << 16;

/** With more jobs, saving after every record would make a command of many items take quadratic time. */
const MOST_JOBS_SAVED_AT_ONCE = 100;

/** What this process last knew of each store's index. `isUnsaved` says that the file lags behind. */
const remembered = new WeakMap<Store, { stamp: string; offsets: Offsets; isUnsaved: boolean }>();

/** Each item has records of its own. No id holds a NUL. */
const jobKey = (programId: string, item: string | null | undefined): string =>
  typeof item === "string" ? `${programId}\0${item}` : programId;

function addRow(offsets: Offsets, row: Row): void {
  const [job, lineage, role] = row;
  const rows = offsets.get(job) ?? new Map<string, Row>();
  offsets.set(job, rows.set(`${role}\0${lineage}`, row));
}

const offsetsFile = (store: Store): string => join(store.history, "latest.json");

/** Changes whenever anything writes to the file or takes its place. */
export const stampOfIndex = (file: Deno.FsFile): string => stampOf(file.statSync());

/** Makes the record at `offset` its lineage's newest in each role that it has. */
function addRecord(offsets: Offsets, record: HistoryRecord, offset: number): void {
  const lineage = lineageOf(record);
  for (const role of ROLE_NAMES) {
    if (ROLES[role](record)) addRow(offsets, [jobKey(record.program_id, record.item), lineage, role, offset]);
  }
}

function scanOffsets(index: Deno.FsFile): Offsets {
  const offsets: Offsets = new Map();
  scan(index, 0, (record, offset) => addRecord(offsets, record, offset));
  return offsets;
}

function isRow(value: unknown): value is Row {
  if (!Array.isArray(value)) return false;
  const [job, lineage, role, offset] = value;
  const hasNames = typeof job === "string" && typeof lineage === "string" && ROLE_NAMES.includes(role);
  return hasNames && Number.isSafeInteger(offset) && offset >= 0;
}

/** The saved offsets, if they were saved for an index with this stamp. A file from before lineages has no `rows`. */
function loadOffsets(store: Store, stamp: string): Offsets | undefined {
  const known = remembered.get(store);
  if (known?.stamp === stamp) return known.offsets;
  const { stamp: savedFor, rows } = asObject(parseJson(readText(offsetsFile(store))));
  if (savedFor !== stamp || !Array.isArray(rows) || !rows.every(isRow)) return undefined;
  const offsets: Offsets = new Map();
  for (const row of rows) addRow(offsets, row);
  remembered.set(store, { stamp, offsets, isUnsaved: false });
  return offsets;
}

/** Writes what is known and not yet saved. The file is derived, so failing to write it costs only time. */
export function saveOffsets(store: Store): void {
  const known = remembered.get(store);
  if (!known?.isUnsaved) return;
  remembered.set(store, { ...known, isUnsaved: false });
  const rows = [...known.offsets.values()].flatMap((rows) => [...rows.values()]);
  orNothing(() => replaceFile(offsetsFile(store), JSON.stringify({ stamp: known.stamp, rows })));
}

/** Keeps the saved offsets in step with an append, if they were in step before it. */
export function noteAppend(
  store: Store,
  stamps: { before: string; after: string },
  appended: { record: HistoryRecord; offset: number }[],
): void {
  const offsets = loadOffsets(store, stamps.before);
  if (!offsets) return;
  for (const { record, offset } of appended) addRecord(offsets, record, offset);
  const isUnsaved = appended.some(({ offset }) => offset > WORTH_SAVING_BYTES);
  remembered.set(store, { stamp: stamps.after, offsets, isUnsaved });
  if (offsets.size <= MOST_JOBS_SAVED_AT_ONCE) saveOffsets(store);
}

const byNewest = ([, , , one]: Row, [, , , other]: Row): number => other - one;

/** Reads a program's records at their offsets. Nothing if an offset does not lead to the record that it should. */
function findByOffsets(index: Deno.FsFile, offsets: Offsets, job: string): Newest[] | undefined {
  const rows = [...offsets.get(job)?.values() ?? []];
  const found: Newest[] = [];
  for (const [, lineage, role, offset] of rows.sort(byNewest)) {
    const record = recordAt(index, offset);
    if (!record || jobKey(record.program_id, record.item) !== job) return undefined;
    if (lineageOf(record) !== lineage || !ROLES[role](record)) return undefined;
    found.push({ role, record });
  }
  return found;
}

/**
 * The newest records of each lineage of an id or of one of its items, newest first. Once the offsets are saved, the time that it takes does
 * not depend on the size of the history.
 */
export function readLineages(
  store: Store,
  programId: string,
  { save = false, item }: { save?: boolean; item?: string } = {},
): Newest[] {
  const job = jobKey(programId, item);
  using index = openIndex(store);
  if (!index) return [];
  const stamp = stampOfIndex(index);
  const saved = loadOffsets(store, stamp);
  const found = saved && findByOffsets(index, saved, job);
  if (found) return found;

  const offsets = scanOffsets(index);
  const isWorthSaving = save && index.statSync().size > WORTH_SAVING_BYTES;
  // Readers take no lock, so the index may have changed during the scan.
  if (stampOfIndex(index) === stamp) remembered.set(store, { stamp, offsets, isUnsaved: isWorthSaving });
  if (isWorthSaving) saveOffsets(store);
  return findByOffsets(index, offsets, job) ?? [];
}

/** Every item that an id has a record of. */
export function listRecordedItems(store: Store, programId: string): string[] {
  using index = openIndex(store);
  if (!index) return [];
  const offsets = loadOffsets(store, stampOfIndex(index)) ?? scanOffsets(index);
  const prefix = jobKey(programId, "");
  return [...offsets.keys()].filter((job) => job.startsWith(prefix)).map((job) => job.slice(prefix.length));
}
