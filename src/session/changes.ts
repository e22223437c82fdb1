// What a session has changed.
import { readReport } from "../agent/report.ts";
import { pathOfDelta } from "../changes/change_set.ts";
import type { FileDiff } from "../changes/diff.ts";
import { isLockPath } from "../changes/lock/lines.ts";
import { recordChanges, type RecordedChanges, withoutFiles } from "../changes/record.ts";
import { coverageOf, groupReported } from "../changes/reported_paths.ts";
import type { Checkpoint } from "../changes/watch.ts";
import type { FileChange } from "../core/activity.ts";
import { listReports } from "../core/checks/findings.ts";
import type { Redactor } from "../core/redactor.ts";
import { reportedChanges } from "../core/steps/queries.ts";
import type { Step } from "../core/steps/step.ts";
import type { ActiveSession } from "../store/active_session.ts";
import { loadChanges } from "../store/change_sets.ts";
import { findReportedPaths } from "../store/claims.ts";
import { readSession, readSessionById } from "../store/journal.ts";
import type { Store } from "../store/layout.ts";
import { ProtocolFolder } from "../store/protocol_folder.ts";
import type { Workspace } from "../workspace/workspace.ts";
import { type OpenSession, refuseIfStranded } from "./context.ts";

/** As much of a session as it takes to find its changes. Whoever finds one dead has this much too. */
export type Watched = {
  store: Store;
  active: ActiveSession;
  workspace: Workspace;
  redactor: Redactor;
  steps: readonly Step[];
};

export function watchedOf({ project, active, workspace, job, recorder }: OpenSession): Watched {
  return { store: project.store, active, workspace, redactor: job.redactor, steps: recorder.steps };
}

/**
 * Gives a test for the files that are not a session's work, whoever has written them: the reports of its checks, and
 * its own lock.
 */
export function recognizeByproducts(steps: readonly Step[], { redact }: Redactor): (path: string) => boolean {
  const reports = listReports(steps);
  const lock = steps.findLast((step) => step.type === "protect_start")?.lock;
  return (path) => path === lock || (reports.size > 0 && reports.has(redact(path)));
}

/**
 * What the overlapping sessions have reported so far, also in a report that they have not yet read themselves. A file
 * that has changed again since such a session stored it is not that one's alone, and no record would have the change.
 */
function findClaimsOfOthers({ store, active, workspace }: Watched, overlapped: string[]): (file: FileDiff) => boolean {
  const passedOn = overlapped.length > 0 ? readSession(active.files).overlapped : undefined;
  const claims = overlapped.map((session) => {
    const { report } = readReport(new ProtocolFolder(store, session, () => false), workspace.path);
    const noted = findReportedPaths(store, session) ?? passedOn?.get(session) ?? [];
    const state = readSessionById(store, session);
    const stored = state && !state.opened?.copy ? loadChanges(store, state)?.files : undefined;
    const lastIds = new Map(stored?.map((delta) => [pathOfDelta(delta), delta.after?.id]));
    const isReported = coverageOf([...noted, ...report.files.map(({ path }) => path)]);
    return (file: FileDiff): boolean =>
      isReported(file) && (!lastIds.has(file.path) || lastIds.get(file.path) === file.delta.after?.id);
  });
  return (file) => claims.some((covers) => covers(file));
}

/** The changes since a checkpoint, or else since the start. */
export async function findChanges(
  watched: Watched,
  reportedChanges: readonly FileChange[],
  signal: AbortSignal,
  from?: Checkpoint,
): Promise<RecordedChanges> {
  const { active, workspace, redactor, steps } = watched;
  // In place an undo must put a lock right, whether or not the agent has owned up to it. From a copy it never lands.
  const tampered = workspace.isShared ? steps.findLast((step) => step.type === "protect")?.changed ?? [] : [];
  const locks = tampered.filter(({ path }) => isLockPath(path));
  const isByproduct = recognizeByproducts(steps, redactor);
  const isReport = (path: string): boolean => isByproduct(path) && !locks.some((lock) => lock.path === path);
  const reported = groupReported([...reportedChanges.filter(({ path }) => !isReport(path)), ...locks]);
  const all = await workspace.findChanges(reported, signal, from);
  const found = all.type === "found" ? withoutFiles(all, isReport) : all;
  const overlapped = active.folder.overlapped();
  const isOthers = findClaimsOfOthers(watched, overlapped);
  const changes = recordChanges(found, { reported, redactor, isShared: workspace.isShared, isOthers });
  return { ...changes, record: { ...changes.record, overlapped } };
}

export async function changesSoFar(session: OpenSession, signal = session.signal): Promise<RecordedChanges> {
  const changes = await findChanges(watchedOf(session), reportedChanges(session.recorder.steps), signal);
  // To store them would make the project's folder anew, at its old path.
  refuseIfStranded(session);
  return changes;
}
