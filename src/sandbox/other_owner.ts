// A sandbox on Linux takes away root's right to the files of other users. That meets a job in a CI container, which is
// often root in a checkout that the runner's user has made.
import { stat } from "../system/files.ts";
import { isLinux, isRoot } from "../system/process/executable.ts";

const OTHERS_MAY_WRITE = 0o002;

/** Why no sandbox could write to this folder, if that is for its owner. */
export function findOtherOwner(workspace: string): { message: string; fix: string } | undefined {
  const info = isLinux && isRoot() ? stat(workspace) : undefined;
  if (!info?.uid || (info.mode ?? 0) & OTHERS_MAY_WRITE) return undefined;
  return {
    message:
      `the sandbox cannot write to the project: it belongs to user ${info.uid}, and root has no special rights in there`,
    fix: `Run cf as that user, or make root the owner with "chown -R 0:0 .". Or pass --full-access to run unconfined.`,
  };
}
