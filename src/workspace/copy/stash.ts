// A copy's stash goes with the copy. What the user had not committed, and the agent has stashed, would land as deleted.
import { join } from "node:path";
import type { FileVersion } from "../../changes/change_set.ts";
import { parseRawList } from "../../changes/diff.ts";
import { fromProject } from "../../changes/tree.ts";
import type { Watch } from "../../changes/watch.ts";
import { readText } from "../../system/files.ts";

/** The commits of the stash, from the second word of each line of its log. */
export function listStashes(copyRoot: string): string[] {
  const log = readText(join(copyRoot, ".git/logs/refs/stash")) ?? "";
  return log.match(/(?<=^[0-9a-f]+ )[0-9a-f]+(?= )/gm) ?? [];
}

/** For each file in the stashes, the version that the agent was left with. Null for one that was untracked. */
export async function findStashedFiles(
  watch: Watch,
  stashes: string[],
  signal: AbortSignal,
): Promise<Map<string, FileVersion | null>> {
  const git = watch.git(signal);
  const left = new Map<string, FileVersion | null>();
  // Git fails with this code for a stash without untracked files, and for a log that names no commit.
  const call = { accept: [128] };
  for (const stash of stashes) {
    const tracked = await git.fields(["diff-tree", "-r", "-z", "--raw", "--no-renames", `${stash}^1`, stash], call);
    for (const { path, delta: { before } } of parseRawList(tracked).diffs) {
      const shown = fromProject(watch.tree, path);
      left.set(shown, before && { ...before, path: shown });
    }
    const untracked = await git.fields(["ls-tree", "-r", "-z", "--name-only", `${stash}^3`], call);
    for (const path of untracked) left.set(fromProject(watch.tree, path), null);
  }
  return left;
}
