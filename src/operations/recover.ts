// Clearing up after a `cf` that was killed. A command that opens the store does this first.
import { recoverWrite } from "../changes/apply.ts";
import type { Rollback } from "../changes/write/settle.ts";
import { type HistoryRecord, jobName } from "../core/record.ts";
import type { Diagnostic } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { removePlaceholders } from "../sandbox/placeholders.ts";
import { ActiveSession } from "../store/active_session.ts";
import type { Store } from "../store/layout.ts";
import { hasCommitted } from "../store/project_target.ts";
import { SessionFiles } from "../store/session_files.ts";
import { messageOf } from "../system/errors.ts";
import { lstat } from "../system/files.ts";
import { findRepository } from "../system/git/repository.ts";
import { listSome, plural } from "../system/text.ts";

function describeChangesInPlace(store: Store, record: HistoryRecord): string | undefined {
  const { files = [], unchanged = [] } = SessionFiles.of(store, record).changes() ?? {};
  const sentences = [];
  if (files.length > 0) sentences.push(`It has changed files: "cf diff ${record.session_id}" shows them.`);
  if (unchanged.length > 0) {
    const paths = listSome(unchanged);
    sentences.push(
      `It had reported ${paths}, with no change there now. Changes in a stash or on another branch are not recorded.`,
    );
  }
  return sentences.join(" ") || undefined;
}

function describeRecovered(store: Store, record: HistoryRecord): Diagnostic {
  const { session_id, kind, result, landing } = record;
  const message = `session ${session_id} of "${jobName(record)}" was cut off, and is now recorded as ${result}`;
  if (landing === "landed") return { message: `${message}; its work had landed` };
  if (landing === null) return { message, fix: kind === "apply" ? describeChangesInPlace(store, record) : undefined };
  return { message, fix: `Its work is held: "cf diff ${session_id}" shows it, and "cf land ${session_id}" lands it.` };
}

/** The files go unnamed, since a name may hold a sensitive value. */
function describeRollback({ session, putBack, putBeside, keptNew }: Rollback): Diagnostic[] {
  if (putBack + putBeside + keptNew === 0) return [];
  const message = `a landing or undo of session ${session} was cut off halfway, and is now taken back in ${
    plural(putBack, "file")
  }`;
  const fixes = [
    putBeside > 0 &&
    `You have edited ${
      plural(putBeside, "file")
    } that it had written. Each stays, with the version from before beside it, as *.before-${session}.`,
    keptNew > 0 && `You have edited ${plural(keptNew, "file")} that it had made. Each stays as you left it.`,
  ];
  return [{ message, fix: fixes.filter(Boolean).join("\n") || undefined }];
}

/** Returns notices for the user. It never throws, since a store that cannot be written to must still be readable. */
export async function recover({ root, store }: Project): Promise<Diagnostic[]> {
  const notices: Diagnostic[] = [];
  const onError = (error: unknown): void =>
    void notices.push({ message: `a session that was cut off could not be recorded: ${messageOf(error)}` });
  await removePlaceholders(store);
  try {
    store.removeDeadScratch();
    if (lstat(store.landing)) {
      const top = findRepository(root)?.root ?? root;
      const rollback = recoverWrite({
        root: top,
        folder: store.history,
        hasCommitted: (cause) => hasCommitted(store, cause),
      });
      if (rollback) notices.push(...describeRollback(rollback));
    }
    const dead = await ActiveSession.adoptDead(store);
    if (dead.length === 0) return notices;
    const { recoverSessions } = await import("../session/recover.ts");
    for (const record of await recoverSessions(store, dead, onError)) notices.push(describeRecovered(store, record));
  } catch (error) {
    onError(error);
  }
  return notices;
}
