// Looking back at sessions that are in the history.
import { LONGEST_ERROR, totalsOfChanges } from "../../core/outcome.ts";
import { type HistoryRecord, jobName, splitJobName } from "../../core/record.ts";
import type { Failure, StoredSession } from "../../core/reports.ts";
import { isFailed } from "../../core/result.ts";
import { refusal } from "../../input/diagnostics.ts";
import { clip, listSome } from "../../system/text.ts";
import { activeSessions } from "../active_folder.ts";
import { readSessionOf, withPresentLanding } from "../journal.ts";
import type { Store } from "../layout.ts";
import { SessionFiles } from "../session_files.ts";
import { newestFirst } from "./read.ts";

const MOST_LISTED_MATCHES = 5;

export function loadSession(store: Store, record: HistoryRecord): StoredSession {
  const files = SessionFiles.of(store, record);
  const summary = files.text("summary")?.trim() || record.summary_short;
  const changes = files.changes() ?? null;
  // Work that could not be stored at first has been counted only since the record was written.
  const totals = changes && record.isolated && totalsOfChanges(changes);
  return { ...withPresentLanding(store, record), ...totals, summary, changes, folder: files.folder };
}

/** What a failed session's record is too short for. */
export function loadFailure(store: Store, record: HistoryRecord): Failure | undefined {
  if (record.status === "success") return undefined;
  const { result } = readSessionOf(store, record);
  const failed = result && isFailed(result) ? result : undefined;
  const error = failed?.message || record.error_short;
  return error
    ? { error: clip(error, LONGEST_ERROR), fix: failed?.fix || null, failedCommand: failed?.command }
    : undefined;
}

type Kinds = readonly HistoryRecord["kind"][] | undefined;

function findNewest(store: Store, kinds: Kinds): HistoryRecord {
  for (const record of newestFirst(store)) {
    if (!kinds || kinds.includes(record.kind)) return record;
  }
  if (activeSessions(store).length > 0) {
    throw refusal("no session has ended yet", `"cf watch" follows one that is running.`);
  }
  throw refusal("nothing has been applied in this project yet", `Run "cf -f program.md" first.`);
}

/** An item is named by its program's id or file, and its value. */
function findNewestOfItem(store: Store, name: string, kinds: Kinds): HistoryRecord {
  const isOfItem = ({ program_id, program_path, item }: HistoryRecord): boolean =>
    [program_id, program_path].some((program) => program !== null && jobName({ program_id: program, item }) === name);
  const record = newestFirst(store).find((record) => isOfItem(record) && (!kinds || kinds.includes(record.kind)));
  if (!record) throw refusal(`${name} has no session`, `"cf history" lists the items that have.`);
  return record;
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

/** The session with this unique prefix or suffix. Otherwise the newest of the `kinds`: of the named item, or of all. */
export function findSession(store: Store, name: string | undefined, kinds?: Kinds): HistoryRecord {
  if (name === undefined) return findNewest(store, kinds);
  return splitJobName(name) ? findNewestOfItem(store, name, kinds) : findByName(store, name);
}

/** The same for work on files. A landing stands for the session that it landed. */
export function findSessionOfWork(store: Store, name: string | undefined): HistoryRecord {
  const record = findSession(store, name, ["apply", "land"]);
  return record.kind === "land" && record.subject ? findByName(store, record.subject) : record;
}
