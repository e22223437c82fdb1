// Whether the user has approved a session's commands here. History can come with a clone, and is then no approval.
import { dirname } from "node:path";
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
  const program = files.path("program");
  const isPrivate = isWindows || ((stat(dirname(program))?.mode ?? OPEN_TO_OTHERS) & OPEN_TO_OTHERS) === 0;
  return isPrivate && !await mayBeTracked(program, signal);
}
