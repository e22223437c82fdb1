// A session's `journal.jsonl`.
import { type JournalEntry, type Opened, replay, type SessionState } from "../core/journal.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { Step } from "../core/steps/step.ts";
import { appendLine, lstat, orNothing } from "../system/files.ts";
import { asObject, asText, parseJson } from "../system/json.ts";
import { readLines } from "../system/lines.ts";
import { clip } from "../system/text.ts";
import type { Store } from "./layout.ts";
import { readLegacyEntries } from "./legacy/session.ts";
import { SessionFiles } from "./session_files.ts";

/** The whole of a longer text is in a file of its own. */
const LONGEST_STEP_TEXT = 20_000;
const LONGEST_LINE_BYTES = 64 << 20;

/** The keys that an entry of each type must have. A journal can be damaged, or arrive with a clone. */
const REQUIRED_KEYS: Record<JournalEntry["type"], string[]> = {
  opened: ["options", "inputs", "needs", "secrets"],
  setup: ["check"],
  protect_start: ["patterns", "values", "expected", "exempt"],
  take_over: ["from", "conflicts"],
  ready: [],
  progress: [],
  author: ["turn", "report"],
  plan: ["turn"],
  review: ["turn", "answer"],
  precheck: ["check"],
  check: ["check"],
  protect: ["changed"],
  measure: ["end"],
  round_start: ["round"],
  round_end: ["round", "result"],
  climb: ["rung", "result"],
  wait: [],
  overtime: [],
  catch_up: ["found"],
  land: ["end"],
  work: ["place"],
  displaced: ["paths"],
  locked: ["line"],
  outputs: ["outputs"],
  closed: ["result"],
  also_undoing: ["undos"],
  discarded: [],
  landed: ["by", "createdFolders"],
  undone: ["paths"],
  taken_over: [],
  superseded: [],
  overlapped: ["by", "reported"],
};

function isEntry(value: unknown): value is JournalEntry {
  const fields = asObject(value);
  const type = asText(fields.type) as JournalEntry["type"];
  return Object.hasOwn(REQUIRED_KEYS, type) && REQUIRED_KEYS[type].every((key) => (fields[key] ?? null) !== null);
}

function clipLongText(_key: string, value: unknown): unknown {
  return typeof value === "string" ? clip(value, LONGEST_STEP_TEXT) : value;
}

/** The entry must be redacted. */
export function appendEntry(files: SessionFiles, entry: JournalEntry): void {
  const isKeptWhole = entry.type === "opened" || entry.type === "outputs";
  const line = JSON.stringify(entry, isKeptWhole ? undefined : clipLongText);
  const path = files.path("journal");
  if (lstat(path)?.isFile === false) throw new Error(`${path} is not a regular file`);
  using file = Deno.openSync(path, { read: true, append: true, create: true, mode: 0o600 });
  appendLine(file, line);
}

/** Of two commands that have planned the same write, only the first may count. */
export function refuseIfWrittenSince({ id, files, lastWriter, landing }: StoredState): void {
  const now = readSession(files);
  if (now.lastWriter !== lastWriter) throw new Error(`another command has just landed or undone session ${id}`);
  if (now.landing === "discarded" && landing !== "discarded") throw new Error(`session ${id} has just been discarded`);
}

/** Commits a landing or an undo. */
export function commitWrite(session: StoredState, entry: JournalEntry): void {
  refuseIfWrittenSince(session);
  appendEntry(session.files, entry);
}

/** A torn or foreign line costs that line alone. */
function readEntries(files: SessionFiles): JournalEntry[] {
  const entries: JournalEntry[] = [];
  const path = files.path("journal");
  using file = lstat(path)?.isFile ? orNothing(() => Deno.openSync(path)) : undefined;

  function addLine(text: string): void {
    const value = parseJson(text);
    if (isEntry(value)) entries.push(value);
  }

  if (file) readLines(file, { line: addLine }, LONGEST_LINE_BYTES);
  return entries;
}

/** The state of a session of any release, running or not. What happens to an old session later is in a journal too. */
export function readSession(files: SessionFiles): SessionState & { opened: Opened } {
  const entries = readEntries(files);
  const [opened, ...rest] = entries[0]?.type === "opened" ? entries : [...readLegacyEntries(files), ...entries];
  return { ...replay([opened!, ...rest]), opened: opened as Opened };
}

/** Nothing if its folder is gone. */
export function readSessionById(store: Store, id: string | undefined): StoredState | undefined {
  const folder = id === undefined ? undefined : store.findSessionFolder(id);
  if (id === undefined || folder === undefined) return undefined;
  const files = new SessionFiles(folder);
  return { id, files, ...readSession(files) };
}

export type StoredState = SessionState & { id: string; files: SessionFiles; opened: Opened };

export function readSessionOf(store: Store, record: HistoryRecord): StoredState {
  const files = SessionFiles.of(store, record);
  return { id: record.session_id ?? "", files, ...readSession(files) };
}

/** The record with its `landing` as it is now. Only a session that was held can have moved on. */
export function withPresentLanding<T extends HistoryRecord>(store: Store, record: T): T {
  if (record.landing !== "held") return record;
  const { work, landing } = readSessionOf(store, record);
  return work === "none" ? record : { ...record, landing };
}

/** Whether the session has work that is not in the project. */
export function isUnlanded(store: Store, record: HistoryRecord): boolean {
  const { landing } = withPresentLanding(store, record);
  return landing !== null && landing !== "landed";
}

/** The sessions whose held work these steps have taken over, as far as they are still stored. */
export function readTakenOver(store: Store, steps: readonly Step[]): StoredState[] {
  return steps.flatMap((step) => step.type === "take_over" ? readSessionById(store, step.from) ?? [] : []);
}
