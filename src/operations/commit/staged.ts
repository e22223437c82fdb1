// The index must gain what the branch gains, and keep what the user has staged.
import { pathsIn } from "../../changes/change_set.ts";
import { type Edits, GitTree } from "../../changes/commit/git_tree.ts";
import type { TreeMerger, Work } from "../../changes/commit/merge_onto.ts";
import { objectIdOf } from "../../changes/contents.ts";
import type { Target } from "../../changes/apply.ts";
import { fromTop } from "../../changes/tree.ts";
import { refusal } from "../../input/diagnostics.ts";
import { NOTHING_CHANGED } from "../../store/project_target.ts";
import { listIndex } from "../../system/git/status.ts";
import { listSome } from "../../system/text.ts";

/** The branch before and after the commits. */
type Trees = { before: ReadonlyMap<string, string>; after: GitTree };

/** Returns the edits to the index, and those that take them back. */
export async function planIndex(
  target: Target,
  merger: TreeMerger,
  works: Work[],
  { before, after }: Trees,
): Promise<{ edits: Edits; wayBack: Edits }> {
  const entries = await listIndex(target.git, []);
  const paths = [...new Set(works.flatMap(({ files }) => pathsIn(files)))].map((path) => fromTop(target, path));
  // `git add -N` gives a new file an empty entry, and stages nothing.
  const emptyId = objectIdOf(new Uint8Array(), target);
  const isStaged = (path: string): boolean =>
    entries.get(path) !== before.get(path) && (before.has(path) || !entries.get(path)?.endsWith(emptyId));
  const staged = new Set(paths.filter(isStaged));

  // A file that is staged as it is, or as the branch will have it, has the work already.
  const settled = new Set<string>();
  for (const path of staged) {
    const entry = entries.get(path) ?? null;
    if (entry === after.get(path) || entry === await merger.readFromWorkTree(path, entry)) settled.add(path);
  }
  const open = staged.difference(settled);
  const index = new GitTree(entries);
  const merged = new Set<string>();
  for (const work of open.size > 0 ? works : []) {
    const files = work.files.filter((delta) =>
      pathsIn([delta]).map((path) => fromTop(target, path)).some((path) => open.has(path) || merged.has(path))
    );
    const { edits, conflicts } = await merger.merge(index, { ...work, files });
    if (conflicts.length > 0) {
      const message = `what you have staged is in the same places as the session's changes: ${listSome(conflicts)}`;
      throw refusal(message, `${NOTHING_CHANGED} Unstage those files, or give --branch.`);
    }
    index.apply(edits);
    for (const path of edits.keys()) merged.add(path);
  }
  const wanted = paths.filter((path) => !settled.has(path)).map((path) =>
    [path, (merged.has(path) ? index : after).get(path)] as const
  );
  const edits = new Map(wanted.filter(([path, entry]) => entry !== (entries.get(path) ?? null)));
  return { edits, wayBack: new Map([...edits.keys()].map((path) => [path, entries.get(path) ?? null])) };
}
