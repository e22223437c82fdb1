// The reasons to refuse an undo before any file is looked at.
import { isLockPath } from "../../changes/lock/lines.ts";
import { coverageOf } from "../../changes/reported_paths.ts";
import type { ChangedFile } from "../../core/changes.ts";
import type { SessionState } from "../../core/journal.ts";
import type { HistoryRecord } from "../../core/record.ts";
import type { Undo } from "../../core/reports.ts";
import { type DiagnosticError, refusal } from "../../input/diagnostics.ts";
import { activeSessions } from "../../store/active_folder.ts";
import { findReportedPaths } from "../../store/claims.ts";
import { isUnlanded } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { NOTHING_CHANGED } from "../../store/project_target.ts";
import { listSome } from "../../system/text.ts";

/** What a session that ran at the same time has reported. */
export type Claims = { session: string; covers(file: { path: string; from?: string }): boolean };

const MOST_NAMED = 20;

export function refuseIfUnlanded(store: Store, record: HistoryRecord): void {
  if (!isUnlanded(store, record)) return;
  const fix = `${NOTHING_CHANGED} To undo an earlier session, name it. "cf history" lists them.`;
  throw refusal(`the work of session ${record.session_id} has not landed, so there is nothing to undo`, fix);
}

/** What each session that ran at the same time has reported. */
export function loadClaimsOfOthers(store: Store, own: SessionState, overlapped: string[]): Claims[] {
  const running = activeSessions(store).find((id) => overlapped.includes(id));
  if (running) {
    const message = `session ${running} overlapped this one and is still running`;
    throw refusal(message, "Wait for it: its files are not known yet.");
  }
  return overlapped.map((id) => {
    const paths = findReportedPaths(store, id) ?? own.overlapped.get(id);
    if (paths) return { session: id, covers: coverageOf(paths) };
    const message = `session ${id} overlapped this one and its folder is gone, so its work cannot be told apart`;
    throw refusal(message, `${NOTHING_CHANGED} Work from "cf diff".`);
  });
}

export function refuseIfShared(files: ChangedFile[], claims: Claims[]): void {
  // Each session has a line of its own there.
  const shared = files.filter(({ path }) => !isLockPath(path)).flatMap((file) => {
    const claimant = claims.find((claim) => claim.covers(file));
    return claimant ? `${file.path} (${claimant.session})` : [];
  });
  if (shared.length === 0) return;
  const message = `a session that overlapped this one reported the same files: ${listSome(shared, MOST_NAMED)}`;
  throw refusal(message, NOTHING_CHANGED);
}

export function refuseIfIrreversible(files: ChangedFile[]): void {
  const stuck = files.flatMap(({ path, irreversible }) => irreversible ? `${path} (${irreversible})` : []);
  if (stuck.length === 0) return;
  const message = `these files cannot be undone: ${listSome(stuck, MOST_NAMED)}`;
  throw refusal(message, `${NOTHING_CHANGED} Restore them by hand.`);
}

/** The `unstored` files have no stored version to merge with. */
export function conflictError(
  { record, takesUnreported }: Undo,
  paths: string[],
  unstored: string[] = [],
): DiagnosticError {
  const session = record.session_id;
  const diff = takesUnreported ? `cf diff ${session} --unreported` : `cf diff ${session}`;
  const reason = unstored.length === 0
    ? ""
    : ` Any edit to ${listSome(unstored)} conflicts, since a file that holds a sensitive value is not stored.`;
  return refusal(
    `later edits conflict with undoing ${session}: ${listSome(paths, MOST_NAMED)}`,
    `${NOTHING_CHANGED}${reason} Revert those edits first, or work from "${diff}".`,
  );
}
