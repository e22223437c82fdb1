// An undo changes files, and leaves the commits that have been made of them since.
import { entryOf, pathOfDelta } from "../../changes/change_set.ts";
import { fromTop, treeOf } from "../../changes/tree.ts";
import { SESSION_TRAILER } from "../../core/batch/commits.ts";
import type { Undo } from "../../core/reports.ts";
import type { Diagnostic } from "../../input/diagnostics.ts";
import { loadChanges } from "../../store/change_sets.ts";
import { readSessionOf } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { listTrailers, listTree } from "../../system/git/commit/branches.ts";
import { gitOf } from "../../system/git/settings.ts";
import { readGitState } from "../../system/git/state.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { listSome } from "../../system/text.ts";

/** No commit of a session is older than it, unless a clock is wrong. The limit spares a walk through all of history. */
const CLOCK_MARGIN_SECONDS = 24 * 3600;

const FIX = "The undo leaves the branch as it is. To record it, add the reverted files with git and commit them.";

async function findCommitted(store: Store, undos: Undo[]): Promise<Diagnostic[]> {
  const state = await readGitState(store.projectRoot, neverAborted());
  const head = state.type === "not_tracked" ? undefined : state.settings.head;
  if (state.type === "not_tracked" || !head || undos.length === 0) return [];
  const git = gitOf(state.settings.executable, state.repository, neverAborted());
  const since = undos.reduce((earliest, { record }) => Math.min(earliest, record.ts_unix), Infinity) -
    CLOCK_MARGIN_SECONDS;
  const trailers = await listTrailers(git, head, SESSION_TRAILER, since);
  const commits = undos.flatMap(({ record }) => trailers.get(record.session_id ?? "")?.slice(0, 12) ?? []);
  if (commits.length > 0) {
    return [{ message: `this work has been committed, in ${listSome([...new Set(commits)])}`, fix: FIX }];
  }

  const entries = await listTree(git, head);
  const tree = treeOf(state.repository, store.projectRoot);
  const paths = undos.flatMap(({ record, files }) => {
    const session = readSessionOf(store, record);
    const reverted = new Set(files.map(({ path }) => path));
    const deltas = loadChanges(store, session, session.departures)?.files ?? [];
    const inHead = deltas.filter(({ after }) => after && entries.get(fromTop(tree, after.path)) === entryOf(after));
    return inHead.map(pathOfDelta).filter((path) => reverted.has(path));
  });
  return paths.length > 0
    ? [{ message: `these files are committed as the session left them: ${listSome(paths)}`, fix: FIX }]
    : [];
}

/** What the agent has committed itself is in the undo's own preview. It never fails, since it only informs. */
export function describeCommitted(store: Store, undos: Undo[]): Promise<Diagnostic[]> {
  const ofOthers = undos.filter(({ git }) => git.head.type === "in_place" && !git.isCommittedSince);
  return findCommitted(store, ofOthers).catch(() => []);
}
