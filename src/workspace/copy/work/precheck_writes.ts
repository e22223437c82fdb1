// What the checks write in a copy before the agent. It is not the work, and yet no check may pass only because of it.
import { type ChangeSet, entryOf, type FileDelta, pathOfDelta, pathsIn } from "../../../changes/change_set.ts";
import type { ReportedPaths } from "../../../changes/reported_paths.ts";
import type { Checkpoint } from "../../../changes/watch.ts";
import type { CopyParts } from "../parts.ts";
import { listWrites, takeBackEdits } from "./edits.ts";

/** So that the agent finds the files as the project has them. Returns those that the checks had changed or deleted. */
export async function takeBackPrecheckWrites(
  parts: CopyParts,
  start: Checkpoint,
  isReport: (path: string) => boolean,
  signal: AbortSignal,
): Promise<string[]> {
  const written = (await listWrites(parts, start, signal)).filter((delta) => !isReport(pathOfDelta(delta)));
  parts.saved.byPrechecks = written;
  return await takeBackEdits(parts, written, signal);
}

/** A check such as a formatter may mend a file and fail, and then pass because of that edit. So its edits must land. */
export function noteFailedCheck({ saved }: CopyParts): void {
  saved.byPrechecks = saved.byPrechecks.filter(({ before }) => !before);
}

/** `changes` are those since the start. A file that is just as the first checks made it is work if the agent says so. */
export function withPrecheckWritesSorted({ saved }: CopyParts, changes: ChangeSet, reported: ReportedPaths): ChangeSet {
  const isClaimed = (delta: FileDelta): boolean =>
    reported.inside.has(pathOfDelta(delta)) || saved.carried.includes(pathOfDelta(delta));
  const written = new Map(saved.byPrechecks.map((delta) => [pathOfDelta(delta), entryOf(delta.after)]));
  const isRepeated = (delta: FileDelta): boolean => written.get(pathOfDelta(delta)) === entryOf(delta.after);
  const changed = new Set(pathsIn(changes));
  const unchangedNew = saved.byPrechecks.filter((delta) => !delta.before && !changed.has(pathOfDelta(delta)));
  return [...changes.filter((delta) => isClaimed(delta) || !isRepeated(delta)), ...unchangedNew.filter(isClaimed)];
}
