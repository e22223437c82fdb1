// Looking back at sessions that are in the history.
import type { HistoryRecord } from "../../core/record.ts";
import type { StoredSession } from "../../core/reports.ts";
import { refusal } from "../../input/diagnostics.ts";
import { listSome } from "../../system/text.ts";
import type { Store } from "../layout.ts";
import { SessionFiles } from "../session_files.ts";
import { newestFirst } from "./read.ts";

const MOST_LISTED_MATCHES = 5;

export function loadSession(store: Store, record: HistoryRecord): StoredSession {
  const files = SessionFiles.of(store, record);
  const summary = files.text("summary")?.trim() || record.summary_short;
  return { ...record, summary, changes: files.changes() ?? null, folder: files.folder };
}

function findNewest(store: Store, kind: HistoryRecord["kind"] | undefined): HistoryRecord {
  for (const record of newestFirst(store)) {
    if (!kind || record.kind === kind) return record;
  }
  throw refusal("nothing has been applied in this project yet", `Run "cf -f program.md" first.`);
}

function findByName(store: Store, name: string): HistoryRecord {
  const matches = new Map<string, HistoryRecord>();
  for (const record of newestFirst(store)) {
    const id = record.session_id ?? "";
    if (id === name) return record;
    // One match beyond those that are listed is enough to say that there are more.
    if (name === "" || matches.size > MOST_LISTED_MATCHES || matches.has(id)) continue;
    if (id.startsWith(name) || id.endsWith(name)) matches.set(id, record);
  }
  if (matches.size > 1) {
    const ids = listSome([...matches.keys()], MOST_LISTED_MATCHES);
    throw refusal(`"${name}" fits several sessions: ${ids}`, "Give more of the id.");
  }
  const [match] = matches.values();
  if (!match) throw refusal(`no session starts or ends with "${name}"`, `"cf history" lists them.`);
  return match;
}

/** The session with this unique prefix or suffix. Without a name, the newest, or the newest of a `kind`. */
export function findSession(store: Store, name: string | undefined, kind?: HistoryRecord["kind"]): HistoryRecord {
  return name === undefined ? findNewest(store, kind) : findByName(store, name);
}
