// Looking at one session.
import type { Emit } from "../core/events.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { Failure, StoredSession } from "../core/reports.ts";
import { latestChecks, roundsOf } from "../core/steps/queries.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { withPresentState } from "../store/history/overtaken.ts";
import { findSession, findSessionOfWork, loadFailure, loadSession } from "../store/history/query.ts";
import { newestFirst } from "../store/history/read.ts";
import { readSessionOf } from "../store/journal.ts";
import { replayTrace } from "../store/trace.ts";
import { findKeptCopy } from "./find_held.ts";

/** Without a name, it is the latest. With `ofWork`, a landing stands for the session that it landed. */
export function showSession(
  { store }: Project,
  sessionName: string | undefined,
  { ofWork = false } = {},
): { session: StoredSession; failure?: Failure } {
  const named = findSession(store, sessionName);
  const record = ofWork && named.kind === "land" ? findSessionOfWork(store, named.session_id ?? undefined) : named;
  const state = readSessionOf(store, record);
  const rounds = roundsOf(state.steps);
  const isSame = ({ session_id }: HistoryRecord): boolean => session_id === record.session_id;
  const session = {
    ...loadSession(store, record),
    overtaken: state.landing === "held"
      ? withPresentState(store, newestFirst(store)).find(isSame)?.overtaken
      : undefined,
    copy: findKeptCopy(store, state),
    outputs: state.outputs,
    checks: latestChecks(state.steps),
    rounds: rounds.length > 0 ? rounds : undefined,
  };
  return { session, failure: loadFailure(store, record) };
}

export function replaySession({ store }: Project, sessionName: string | undefined, emit: Emit): void {
  const record = findSession(store, sessionName);
  const hasTrace = replayTrace(store, record, emit);
  if (hasTrace) return;
  throw refusal(`session ${record.session_id} has no trace`, `Run with --trace, or set "trace": true in the config.`);
}
