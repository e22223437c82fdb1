// A job that failed in place and was then applied anew has built on what the failure left, as a follow-up would have.
import { type FileDelta, isOfFolder, pathOfDelta, pathsIn } from "../../changes/change_set.ts";
import { SHA256_DIGITS } from "../../changes/contents.ts";
import { holds, readState } from "../../changes/file_state.ts";
import { withoutLines } from "../../changes/lock/lines.ts";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import { loadChanges } from "../../store/change_sets.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded, readSessionOf, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { diffOf, type SessionDiff } from "../diff.ts";
import { findUndone } from "../undo/plan.ts";

/** Of an earlier try, only the files that are `standing` count. The user may have taken the others back. */
export type Link = SessionDiff & { standing?: ReadonlySet<string> };

const keyOf = (record: HistoryRecord): string => `${record.program_path}\0${jobName(record)}`;

/** For each session, by its id, the failures of its job since the success before it. The newest comes first. */
export function findEarlierTries(store: Store, records: HistoryRecord[]): Map<string, HistoryRecord[]> {
  const unseen = new Set(records.map(({ session_id }) => session_id));
  const tries = new Map<string, HistoryRecord[]>();
  const collecting = new Map<string, HistoryRecord[]>();
  for (const record of newestFirst(store)) {
    if (unseen.size + collecting.size === 0) break;
    if (record.kind !== "apply") continue;
    const key = keyOf(record);
    if (unseen.delete(record.session_id)) {
      collecting.set(key, []);
      tries.set(record.session_id!, collecting.get(key)!);
    } else if (record.status === "failure") collecting.get(key)?.push(record);
    else if (!isUnlanded(store, record)) collecting.delete(key);
  }
  return tries;
}

function listDeltas(store: Store, session: StoredState): FileDelta[] {
  const files = loadChanges(store, session, session.departures)?.files ?? [];
  return withoutLines(files).filter((delta) => !isOfFolder(delta));
}

/** Only the very same contents will do, since a commit must not bring back what the user has thrown away. */
function isStanding({ projectRoot }: Store, { before, after }: FileDelta, next: FileDelta | undefined): boolean {
  if (next) return after ? next.before?.path === after.path && next.before.id === after.id : next.before === null;
  const { path, id } = (after ?? before)!;
  const state = readState(projectRoot, path, { sha256: id.length === SHA256_DIGITS });
  return after ? holds(state, after) : state.type === "absent";
}

/** Nothing unless the `later` sessions rest on it: they go on with one of its files, report one, or had nothing to add. */
function linkOf(store: Store, record: HistoryRecord, later: Link[]): Link | undefined {
  const session = readSessionOf(store, record);
  if (isUnlanded(store, record) || findUndone(store, session)) return undefined;
  const laterDeltas = later.flatMap(({ session, standing }) =>
    listDeltas(store, session).filter((delta) => standing?.has(pathOfDelta(delta)) ?? true)
  );
  // The first change of a path is the one that has found it as the try left it.
  const nextAt = new Map(laterDeltas.toReversed().flatMap((delta) => pathsIn([delta]).map((path) => [path, delta])));
  const standing = listDeltas(store, session)
    .filter((delta) => isStanding(store, delta, nextAt.get(pathOfDelta(delta))))
    .map(pathOfDelta);
  const reported = new Set(later.flatMap(({ changes }) => changes.unchanged));
  const isBuiltOn = standing.some((path) => nextAt.size === 0 || nextAt.has(path) || reported.has(path));
  return isBuiltOn ? { ...diffOf(record, session, { forUndo: true }), standing: new Set(standing) } : undefined;
}

/** Puts those of the `tries` that came before a chain in front of it. A read-only program has built on nothing. */
export function withEarlierTries(store: Store, chain: Link[], tries: HistoryRecord[]): Link[] {
  if (chain.at(-1)!.record.read_only) return chain;
  const first = tries.findIndex(({ session_id }) => session_id === chain[0]!.session.id);
  // The chain begins with a success, and nothing before that is open.
  if (chain.length > 1 && first === -1) return chain;
  return tries.slice(first + 1).reduce((later, record) => {
    const link = linkOf(store, record, later);
    return link ? [link, ...later] : later;
  }, chain);
}
