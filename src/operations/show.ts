// Looking at one session.
import type { Emit } from "../core/events.ts";
import type { Failure, StoredSession } from "../core/reports.ts";
import type { CheckResult } from "../core/step.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { findSession, loadFailure, loadSession } from "../store/history/query.ts";
import { loadRounds } from "../store/rounds.ts";
import { SessionFiles } from "../store/session_files.ts";
import { replayTrace } from "../store/trace.ts";
import { asList, asNumber, asObject, asText } from "../system/json.ts";
import { findKeptCopy } from "./held.ts";

function loadChecks(files: SessionFiles): CheckResult[] {
  return asList(files.json("outcome")?.checks).map(asObject).map(({ command, passed, exit_code, duration_ms }) => ({
    command: asText(command),
    passed: passed === true,
    exit_code: asNumber(exit_code) ?? null,
    duration_ms: asNumber(duration_ms) ?? 0,
  }));
}

/** Without a name, it is the latest. */
export function showSession(
  project: Project,
  sessionName: string | undefined,
): { session: StoredSession; failure?: Failure } {
  const record = findSession(project.store, sessionName);
  const rounds = loadRounds(SessionFiles.of(project.store, record));
  const session = {
    ...loadSession(project.store, record),
    copy: findKeptCopy(project, record),
    checks: loadChecks(SessionFiles.of(project.store, record)),
    rounds: rounds.length > 0 ? rounds : undefined,
  };
  return { session, failure: loadFailure(project.store, record) };
}

export function replaySession({ store }: Project, sessionName: string | undefined, emit: Emit): void {
  const record = findSession(store, sessionName);
  const hasTrace = replayTrace(store, record, emit);
  if (hasTrace) return;
  throw refusal(`session ${record.session_id} has no trace`, `Run with --trace, or set "trace": true in the config.`);
}
