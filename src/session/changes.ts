// What a session has changed.
import { readReport } from "../agent/report.ts";
import { findMadeByChecks } from "../changes/origins.ts";
import { recordChanges, type RecordedChanges } from "../changes/record.ts";
import { coverageOf, groupReported } from "../changes/reported_paths.ts";
import type { Checkpoint } from "../changes/watch.ts";
import type { FileChange } from "../core/activity.ts";
import { reportedChanges } from "../core/steps/queries.ts";
import { findReportedPaths } from "../store/claims.ts";
import { readSession } from "../store/journal.ts";
import { ProtocolFolder } from "../store/protocol_folder.ts";
import type { OpenSession } from "./context.ts";

/** What the overlapping sessions have reported so far, also in a report that they have not yet read themselves. */
function findClaimsOfOthers({ project, active, workspace }: OpenSession, overlapped: string[]): string[] {
  const passedOn = overlapped.length > 0 ? readSession(active.files).overlapped : undefined;
  return overlapped.flatMap((session) => {
    const { report } = readReport(new ProtocolFolder(project.store, session, () => false), workspace.path);
    const noted = findReportedPaths(project.store, session) ?? passedOn?.get(session) ?? [];
    return [...noted, ...report.files.map(({ path }) => path)];
  });
}

/** The changes since a checkpoint, or else since the start. */
export async function findChanges(
  session: OpenSession,
  reportedChanges: readonly FileChange[],
  signal: AbortSignal,
  from?: Checkpoint,
): Promise<RecordedChanges> {
  const { job, active, workspace } = session;
  const reported = groupReported(reportedChanges);
  const found = await workspace.findChanges(reported, signal, from);
  const overlapped = active.folder.overlapped();
  const isOthers = coverageOf(findClaimsOfOthers(session, overlapped));
  const changes = recordChanges(found, { reported, redactor: job.redactor, isShared: workspace.isShared, isOthers });
  const made_by_checks = findMadeByChecks(workspace.path, changes.patched, session.recorder.steps);
  return { ...changes, record: { ...changes.record, overlapped }, origins: { ...changes.origins, made_by_checks } };
}

export function changesSoFar(session: OpenSession, signal = session.signal): Promise<RecordedChanges> {
  return findChanges(session, reportedChanges(session.recorder.steps), signal);
}
