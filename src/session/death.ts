// Telling what a killed session may have written from what somebody has written since.
import { join, resolve } from "node:path";
import type { ActiveSession } from "../store/active_session.ts";
import type { Store } from "../store/layout.ts";
import { PROTOCOL } from "../store/protocol_folder.ts";
import { lstat } from "../system/files.ts";

/** A pulse, and the grace in which its agent is stopped, with time to spare. */
const LONGEST_AFTERLIFE_MS = 5000;

/** A file is in neither class if it was written about when the session died. */
export type Death = { isBefore(path: string): boolean; isLongAfter(path: string): boolean };

/** A file that is moved into place, or copied with its times, has only a new change time. */
function changedAt(path: string): number {
  const info = lstat(path);
  return Math.max(info?.mtime?.getTime() ?? 0, info?.ctime?.getTime() ?? 0);
}

/** It must be called before anything is added to the journal. Paths are relative to the project. */
export function findDeath({ projectRoot }: Store, { files, folder, protocol }: ActiveSession): Death {
  const writtenAt = (path: string): number => lstat(path)?.mtime?.getTime() ?? 0;
  const report = join(protocol.path, PROTOCOL.files);
  const lastSign = Math.max(folder.lastPulse(), writtenAt(files.path("journal")), writtenAt(report));
  return {
    isBefore: (path) => changedAt(resolve(projectRoot, path)) <= lastSign,
    isLongAfter: (path) => changedAt(resolve(projectRoot, path)) > lastSign + LONGEST_AFTERLIFE_MS,
  };
}
