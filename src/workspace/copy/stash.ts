// A copy's stash goes with the copy. What the user had not committed, and the agent has stashed, would land as deleted.
import { join } from "node:path";
import { type ChangeSet, type FileDelta, versionOf } from "../../changes/change_set.ts";
import { parseRawList } from "../../changes/diff.ts";
import { fromProject } from "../../changes/tree.ts";
import type { Watch } from "../../changes/watch.ts";
import { readText } from "../../system/files.ts";

/** The commits of the stash, from the second word of each line of its log. */
export function listStashes(copyRoot: string): string[] {
  const log = readText(join(copyRoot, ".git/logs/refs/stash")) ?? "";
  return log.match(/(?<=^[0-9a-f]+ )[0-9a-f]+(?= )/gm) ?? [];
}

/** What each file of a stash would go through if it were popped. `before` is the version that the agent was left with. */
export async function readStash(watch: Watch, stash: string, signal: AbortSignal): Promise<ChangeSet> {
  const git = watch.git(signal);
  // Git fails with this code for a stash without untracked files, and for a log that names no commit.
  const call = { accept: [128] };
  const tracked = await git.fields(["diff-tree", "-r", "-z", "--raw", "--no-renames", `${stash}^1`, stash], call);
  const changes = parseRawList(tracked).diffs.map(({ path, delta: { before, after } }): FileDelta => {
    const shown = fromProject(watch.tree, path);
    return { before: before && { ...before, path: shown }, after: after && { ...after, path: shown } };
  });
  for (const line of await git.fields(["ls-tree", "-r", "-z", `${stash}^3`], call)) {
    const [, mode, id, path] = line.match(/^(\d+) blob (\w+)\t(.*)$/s) ?? [];
    if (path) changes.push({ before: null, after: versionOf(fromProject(watch.tree, path), `${mode} ${id}`) });
  }
  return changes;
}
