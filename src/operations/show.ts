// Looking at one session.
import type { Emit } from "../core/events.ts";
import type { Failure, StoredSession } from "../core/reports.ts";
import { latestChecks, roundsOf } from "../core/steps/queries.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { findSession, findSessionOfWork, loadFailure, loadSession } from "../store/history/query.ts";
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
  const session = {
    ...loadSession(store, record),
    copy: findKeptCopy(store, state),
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
