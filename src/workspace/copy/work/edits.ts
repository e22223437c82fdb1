// Taking back what has been written in a copy and is not the work.
import { type ChangeSet, isOfFolder, isOfSubmodule, pathsIn, reverse } from "../../../changes/change_set.ts";
import type { Checkpoint } from "../../../changes/watch.ts";
import type { CopyParts } from "../parts.ts";
import { applyWhatFits } from "./write.ts";

export async function listWrites({ copy }: CopyParts, start: Checkpoint, signal: AbortSignal): Promise<ChangeSet> {
  const { changes } = await copy.since(start, signal);
  return changes.filter((delta) => !isOfFolder(delta) && !isOfSubmodule(delta));
}

/**
 * Puts back the files that were changed or deleted, and returns their paths. New files stay, since they are most often a
 * build's output.
 */
export async function takeBackEdits(parts: CopyParts, written: ChangeSet, signal: AbortSignal): Promise<string[]> {
  const edits = written.filter(({ before }) => before);
  if (edits.length === 0) return [];
  const contents = await parts.copy.readContents(edits, signal);
  await applyWhatFits(parts, { files: reverse(edits), contents }, signal);
  return pathsIn(edits);
}
