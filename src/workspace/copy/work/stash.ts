// A copy's stash does not land. What the user had not committed, and the agent has stashed, would land as deleted.
import { join } from "node:path";
import {
  type ChangeSet,
  compose,
  type FileDelta,
  isChange,
  pathOfDelta,
  pathsIn,
  versionOf,
} from "../../../changes/change_set.ts";
import { parseRawList } from "../../../changes/diff.ts";
import { holds, readState } from "../../../changes/file_state.ts";
import { groupReported } from "../../../changes/reported_paths.ts";
import { fromProject, fromTop } from "../../../changes/tree.ts";
import type { Watch } from "../../../changes/watch.ts";
import { STORE_FOLDER } from "../../../core/record.ts";
import { readText } from "../../../system/files.ts";
import type { CopyParts } from "../parts.ts";
import { findChangesSince } from "./find.ts";
import { applyWhatFits } from "./write.ts";

/** The files whose earlier changes were `restored` or are `lost`, and those whose changes the agent has `abandoned`. */
export type Stashed = { restored: string[]; lost: string[]; abandoned: string[] };

/** The commits of the stash, from the second word of each line of its log. */
export function listStashes(repositoryRoot: string): string[] {
  const log = readText(join(repositoryRoot, ".git/logs/refs/stash")) ?? "";
  return log.match(/(?<=^[0-9a-f]+ )[0-9a-f]+(?= )/gm) ?? [];
}

/** `mount` is the way to the repository that has it. */
export type Stash = { mount: string; commit: string };

export function listAllStashes({ tree, mounts }: Watch): Stash[] {
  return mounts.flatMap(({ mount }) => listStashes(join(tree.root, mount)).map((commit) => ({ mount, commit })));
}

/** What each file of a stash would go through if it were popped. `before` is the version that the agent was left with. */
async function readStash(watch: Watch, { mount, commit: stash }: Stash, signal: AbortSignal): Promise<ChangeSet> {
  const git = watch.git(signal);
  // Git fails with this code for a stash without untracked files, and for a log that names no commit.
  const call = { accept: [128] };
  const tracked = await git.fields(["diff-tree", "-r", "-z", "--raw", "--no-renames", `${stash}^1`, stash], call);
  const changes = parseRawList(tracked).diffs.map(({ path, delta: { before, after } }): FileDelta => {
    const shown = fromProject(watch.tree, mount + path);
    return { before: before && { ...before, path: shown }, after: after && { ...after, path: shown } };
  });
  for (const line of await git.fields(["ls-tree", "-r", "-z", `${stash}^3`], call)) {
    const [, mode, id, path] = line.match(/^(\d+) blob (\w+)\t(.*)$/s) ?? [];
    if (path) changes.push({ before: null, after: versionOf(fromProject(watch.tree, mount + path), `${mode} ${id}`) });
  }
  return changes;
}

/**
 * Brings back what is in these stashes. Of most files, that is the user's changes alone. Those of held work, and any that
 * are `isWanted`, come back as they were.
 */
export async function restoreStashes(
  parts: CopyParts,
  stashes: Stash[],
  isWanted: (path: string) => boolean,
  signal: AbortSignal,
): Promise<Stashed> {
  const { copy, saved, settings } = parts;
  if (stashes.length === 0) return { restored: [], lost: [], abandoned: [] };
  const changes = await Array.fromAsync(stashes, (stash) => readStash(copy, stash, signal));
  const isOurs = (delta: FileDelta): boolean => pathOfDelta(delta).startsWith(`${STORE_FOLDER}/`);
  const stashed = new Map(changes.flat().filter((delta) => !isOurs(delta)).map((delta) => [pathOfDelta(delta), delta]));

  const carried = new Set(saved.carried);
  const wanted = [...stashed].filter(([path]) => carried.has(path) || isWanted(path)).map(([, delta]) => delta);
  const unpopped = await applyWhatFits(
    parts,
    { files: wanted, contents: await copy.readContents(wanted, signal) },
    signal,
  );
  for (const path of pathsIn(wanted).filter((path) => !unpopped.includes(path))) stashed.delete(path);

  // An ignored file is looked at only if it is named.
  const named = groupReported([...stashed.keys()].map((path) => ({ path, change: "modified" })));
  const { diffs, unpatched, contents } = await findChangesSince(parts, named, saved.start, signal);
  const work = compose([], [...diffs.map(({ delta }) => delta), ...unpatched]);
  const given = new Map(work.map((delta) => [pathOfDelta(delta), delta.before]));
  const ofUser = [...stashed].filter(([path]) => given.has(path))
    .map(([path, { before }]) => ({ before, after: given.get(path)! }))
    .filter(isChange);
  const all = new Map([...contents, ...await copy.readContents(ofUser, signal)]);
  const lost = await applyWhatFits(parts, { files: ofUser, contents: all }, signal);

  const abandoned = [...stashed].filter(([path, { after }]) => {
    const present = readState(copy.tree.root, fromTop(copy.tree, path), settings);
    return after && !unpopped.includes(path) && after.id !== given.get(path)?.id && !holds(present, after);
  });
  const restored = pathsIn(ofUser).filter((path) => !lost.includes(path));
  return { restored, lost: [...new Set([...lost, ...unpopped])], abandoned: abandoned.map(([path]) => path) };
}
