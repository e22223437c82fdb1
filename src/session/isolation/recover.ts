// Storing the work of isolated sessions whose process died, and clearing their copies away.
import { readReport } from "../../agent/report.ts";
import { noChanges } from "../../core/changes.ts";
import type { FileChange } from "../../core/activity.ts";
import { Redactor } from "../../core/redactor.ts";
import type { Project } from "../../jobs/project.ts";
import { ActiveFolder, activeSessions, type Marker } from "../../store/active_folder.ts";
import { Store } from "../../store/layout.ts";
import { ProtocolFolder } from "../../store/protocol_folder.ts";
import { SessionFiles } from "../../store/session_files.ts";
import { messageOf } from "../../system/errors.ts";
import { lstat, orNothing } from "../../system/files.ts";
import { asTexts, parseJson } from "../../system/json.ts";
import { neverAborted, stopAfter } from "../../system/process/abort.ts";
import { findAbandonedWork, isOwnedBy } from "../../workspace/copy/copy.ts";
import { recoverLanding } from "../../workspace/copy/landing.ts";
import { locateCopy } from "../../workspace/copy/location.ts";
import { removeSpareCopies } from "../../workspace/copy/remove.ts";
import { type FoundWork, isEmpty } from "../../workspace/copy/work.ts";
import { type CopyOfSession, holdInCopy, holdWork, putCopyAway } from "./hold.ts";

const GIT_LIMIT_MS = 300_000;

/** What the agent had reported: in turns that ended, and in the one that was cut off. */
function findReported({ session, files, location }: CopyOfSession): FileChange[] {
  const noted = asTexts((files.text("reported") ?? "").split("\n").map((line) => parseJson(line)));
  const protocol = new ProtocolFolder(new Store(location.workspace), session, () => true);
  const { report } = readReport(protocol, location.workspace);
  return [...noted.map((path): FileChange => ({ path, change: "modified" })), ...report.files];
}

async function storeWork(copy: CopyOfSession, { secrets }: Marker): Promise<void> {
  const { session, files, location } = copy;
  if (files.changes() || !lstat(location.folder) || !isOwnedBy(location, session)) return;
  const reported = findReported(copy);
  using limit = stopAfter(neverAborted(), GIT_LIMIT_MS);
  let work: FoundWork | undefined;
  try {
    work = await findAbandonedWork(location, reported, limit.signal);
  } catch (error) {
    holdInCopy(copy, undefined, messageOf(error).split("\n")[0]!);
    return;
  }
  if (!work || isEmpty(work)) {
    files.write("changes", noChanges(null));
  } else if (secrets) {
    // This process does not know the secrets, so it could not redact a patch.
    holdInCopy(copy, work, "the session crashed, and its work may hold a sensitive value");
  } else {
    const tryToStore = (write: () => void): boolean =>
      orNothing(() => {
        write();
        return true;
      }) ?? false;
    holdWork(copy, work, reported, { files, redactor: new Redactor([]), tryToStore });
  }
}

/** The store's own recovery then records these sessions. */
export async function recoverCopies({ root, store }: Project): Promise<void> {
  recoverLanding(store);
  for (const session of activeSessions(store)) {
    const folder = new ActiveFolder(store, session);
    const marker = folder.readMarker();
    if (marker?.copy === undefined || folder.isCopyPutAway()) continue;
    // The folder is gone if its session has just ended.
    using lock = orNothing(() => folder.tryLock());
    if (!lock || !folder.readMarker()) continue;
    const files = SessionFiles.of(store, { program_id: marker.opening.program_id, session_id: session });
    const copy = { projectRoot: root, session, files, location: locateCopy(root, marker.copy) };
    await storeWork(copy, marker);
    await putCopyAway(copy);
    folder.markCopyPutAway();
  }
  await removeSpareCopies(store);
}
