// Looking back at sessions that are in the history.
import { refusal } from "../../input/diagnostics.ts";
import { newestFirst } from "./read.ts";
import type { Store } from "../layout.ts";
import type { ChangeRecord } from "../../core/outcome.ts";
import type { HistoryRecord } from "./record.ts";
import { SessionFiles } from "../session_files.ts";
import { listSome } from "../../system/text.ts";

/** A record with what its folder adds. `changes` is null for a session of 0.0.11. */
export type StoredSession = HistoryRecord & { summary: string | null; changes: ChangeRecord | null; folder: string };

export function loadSession(store: Store, record: HistoryRecord): StoredSession {
  const files = SessionFiles.of(store, record);
  const summary = files.text("summary")?.trim() || record.summary_short;
  return { ...record, summary, changes: files.changes() ?? null, folder: files.folder };
}

/** The session with this unique prefix or suffix. Without a name, the newest, or the newest of a `kind`. */
export function findSession(store: Store, name: string | undefined, kind?: HistoryRecord["kind"]): HistoryRecord {
  const matches = new Map<string, HistoryRecord>();
  for (const record of newestFirst(store)) {
    const id = record.session_id ?? "";
    if (name === undefined ? !kind || record.kind === kind : id === name) return record;
    if (name && matches.size < 6 && !matches.has(id) && (id.startsWith(name) || id.endsWith(name))) {
      matches.set(id, record);
    }
  }
  const [only, second] = matches.values();
  if (only && !second) return only;
  if (only) {
    throw refusal(`"${name}" fits several sessions: ${listSome([...matches.keys()], 5)}`, "Give more of the id.");
  }
  if (name === undefined) {
    throw refusal("nothing has been applied in this workspace yet", `Run "cf -f program.md" first.`);
  }
  throw refusal(`no session starts or ends with "${name}"`, `"cf history" lists them.`);
}

export type Totals = {
  program_id: string;
  /** Plans and undos too. */
  sessions: number;
  applies: number;
  /** Among the applies. */
  successes: number;
  duration_ms: number | null;
  input_tokens: number | null;
  output_tokens: number | null;
  cost_usd: number | null;
};

/** Sums by program. A figure that no session reported stays unknown. */
export function totalsOf(records: Iterable<HistoryRecord>): Totals[] {
  const all = new Map<string, Totals>();
  for (const record of records) {
    const { program_id } = record;
    const totals = all.get(program_id) ??
      {
        program_id,
        sessions: 0,
        applies: 0,
        successes: 0,
        duration_ms: null,
        input_tokens: null,
        output_tokens: null,
        cost_usd: null,
      };
    all.set(program_id, totals);
    totals.sessions++;
    if (record.kind === "apply") totals.applies++;
    if (record.kind === "apply" && record.status === "success") totals.successes++;
    for (const key of ["duration_ms", "input_tokens", "output_tokens", "cost_usd"] as const) {
      if (record[key] !== null) totals[key] = (totals[key] ?? 0) + record[key];
    }
  }
  return [...all.values()];
}
