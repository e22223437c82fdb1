// Taking changes out of the workspace's files: all of them, or none.
import { join } from "node:path";
import { messageOf } from "../system/errors.ts";
import { discardEmpty, orNothing } from "../system/files.ts";
import type { Git } from "../system/git/git.ts";
import { mergeTexts } from "../system/git/merge.ts";
import type { Contents } from "../system/git/objects.ts";
import { type PatchedFile, recoverContents } from "../system/git/patch_contents.ts";
import { storeObjects } from "../system/git/snapshot.ts";
import type { UsableGit } from "../system/git/state.ts";
import { neededObjects, reversed } from "../system/git/versions.ts";
import { relativeTo } from "../system/paths.ts";
import { findObstacle, readState, type Write, writeState } from "./file_state.ts";
import { type MergePlan, planMerge } from "./merge_plan.ts";

/** `scratch` is a folder that no agent can write to, and `shadow` a git of our own in it. */
export type RevertTarget = { folder: string; git: UsableGit; shadow: Git; scratch: string };

export type WriteResult = { type: "written" } | { type: "failed"; message: string; isRolledBack: boolean };

/** A file that still is as the session left it is one side of its patch, so the present files are stored first. */
async function recoverFromPatches(target: RevertTarget, files: PatchedFile[]): Promise<Contents> {
  if (files.length === 0) return new Map();
  const { folder, git, shadow, scratch } = target;
  const index = join(scratch, "draft");
  const paths = files.flatMap(({ transition }) => transition.after?.path ?? []);
  const present = paths.filter((path) => ["file", "link"].includes(readState(folder, path).type));
  await storeObjects(shadow, index, present.map((path) => relativeTo(git.repository.root, join(folder, path))));
  return await recoverContents(shadow, index, files);
}

/** Works out the writes that revert `files`. Contents that are not among the `stored` ones come from the patches. */
export async function planRevert(target: RevertTarget, files: PatchedFile[], stored: Contents): Promise<MergePlan> {
  const lacking = files.filter(({ transition }) => neededObjects(transition).some((id) => !stored.has(id)));
  const contents = new Map([...stored, ...await recoverFromPatches(target, lacking)]);
  return await planMerge(
    { folder: target.folder, contents, merge: (sides) => mergeTexts(target.shadow, target.scratch, sides) },
    files.map(({ transition }) => reversed(transition)),
  );
}

/** Says whether everything is as it was. */
function rollBack(folder: string, earlier: Write[]): boolean {
  const restored = earlier.toReversed().map((write) =>
    orNothing(() => {
      writeState(folder, write);
      return true;
    })
  );
  return restored.every(Boolean);
}

/** Carries the writes out, and removes those of `spareFolders` that are empty then. */
export function writeAllOrNone(folder: string, writes: Write[], spareFolders: string[]): WriteResult {
  const earlier: Write[] = [];
  for (const write of writes) {
    const { path } = write;
    try {
      const state = readState(folder, path);
      writeState(folder, write);
      earlier.push({ path, state: state.type === "file" || state.type === "link" ? state : { type: "absent" } });
    } catch (error) {
      return { type: "failed", message: `${path}: ${messageOf(error)}`, isRolledBack: rollBack(folder, earlier) };
    }
  }
  const isRealFolder = (path: string): boolean =>
    findObstacle(folder, path) === undefined && readState(folder, path).type === "folder";
  discardEmpty(spareFolders.filter(isRealFolder).map((path) => join(folder, path)));
  return { type: "written" };
}
