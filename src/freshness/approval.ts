// Whether the user has approved a session's commands here. History can come with a clone, and is then no approval.
import { dirname } from "node:path";
import type { StoredOptions } from "../core/journal.ts";
import type { Job } from "../jobs/job.ts";
import type { SessionFiles } from "../store/session_files.ts";
import { stat } from "../system/files.ts";
import { mayBeTracked } from "../system/git/tracked.ts";
import { isWindows } from "../system/process/executable.ts";
import { isDigestOf, type KeyedDigest, keyedDigest } from "./keyed_digest.ts";

const OPEN_TO_OTHERS = 0o077;

/** Only this user's key gives it, and only in this folder. */
export const sealOf = (files: SessionFiles, digestOf: KeyedDigest): Promise<string | null> =>
  digestOf(sealedText(files));

const sealedText = (files: SessionFiles): string => `approved ${files.path("program")}`;

/**
 * A session of an earlier release has no seal, and that of a project which has moved no longer fits. Such a one counts
 * if it is as private as Clawform made it, which git and most archives do not keep, and git does not track it.
 */
export async function wasApprovedHere(files: SessionFiles, seal: unknown, signal: AbortSignal): Promise<boolean> {
  if (await isDigestOf(seal, sealedText(files), keyedDigest({ createKey: false }))) return true;
  return await wasWrittenHere(files.path("program"), signal);
}

/** For a file in a session's folder. */
export async function wasWrittenHere(file: string, signal: AbortSignal): Promise<boolean> {
  const isPrivate = isWindows || ((stat(dirname(file))?.mode ?? OPEN_TO_OTHERS) & OPEN_TO_OTHERS) === 0;
  return isPrivate && !await mayBeTracked(file, signal);
}

/** The keys of the config under which a job's commands would do more than they did in the session with these options. */
export function listUnapprovedKeys({ shell, sandbox }: Job, approved: StoredOptions, isConfined: boolean): string[] {
  const { allowNetwork, allowWrite } = sandbox.byConfig;
  const isNewShell = approved.shell !== undefined && shell !== undefined && shell !== approved.shell;
  // An earlier release did not note how far every session's sandbox was widened.
  const isComparable = isConfined && approved.allowWrite !== undefined;
  return [
    ...isNewShell ? ["shell"] : [],
    ...isComparable && allowNetwork && !approved.allowNetwork ? ["allow_network"] : [],
    ...isComparable && allowWrite.some((path) => !approved.allowWrite!.includes(path)) ? ["allow_write"] : [],
  ];
}
