// Looking back at sessions that are in the history.
import type { HistoryRecord } from "../../core/record.ts";
import type { StoredSession } from "../../core/reports.ts";
import { refusal } from "../../input/diagnostics.ts";
import { listSome } from "../../system/text.ts";
import type { Store } from "../layout.ts";
import { SessionFiles } from "../session_files.ts";
import { newestFirst } from "./read.ts";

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
    throw refusal("nothing has been applied in this project yet", `Run "cf -f program.md" first.`);
  }
  throw refusal(`no session starts or ends with "${name}"`, `"cf history" lists them.`);
}
