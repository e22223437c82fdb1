// What an agent has put into git's stash in a copy.
import { pathsOf } from "../../core/changes.ts";
import { listSome } from "../../system/text.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import type { OpenSession } from "../context.ts";

/** An agent that `isCutOff` may have meant to pop its stash. Returns the files that could not be brought back. */
export async function restoreStashed(
  { recorder, active, job }: OpenSession,
  copy: Copy,
  { isCutOff }: { isCutOff: boolean },
  signal: AbortSignal,
): Promise<string[]> {
  const ofKeptRounds = new Set(active.files.changes()?.files.flatMap(pathsOf));
  const isWanted = (path: string): boolean => isCutOff || ofKeptRounds.has(path);
  const { restored, lost, abandoned } = await copy.restoreStashed(isWanted, signal);
  if (abandoned.length > 0) {
    recorder.warn(`the agent left changes of its own to ${listSome(abandoned)} in git's stash, and they do not land`);
  }
  if (restored.length > 0) recorder.inform(`the agent stashed your changes to ${listSome(restored)}, and they stay`);
  if (lost.length > 0) {
    recorder.warn(`the agent stashed changes to ${listSome(lost)}, and its own have taken their place`);
  }
  return lost.map(job.redactor.redact);
}
