// Merging several change sets one after another, as one write. They are not composed first, since what somebody has
// edited between two of them belongs to neither, and must stay.
import { join } from "node:path";
import { lstat } from "../system/files.ts";
import { findObstacle, type Write } from "./file_state.ts";
import { type Mergeable, type MergePlan, type MergeTarget, planMerge } from "./merge_plan.ts";
import type { FolderWrite } from "./write/folder_writes.ts";
import type { Respelling } from "./write/respelling.ts";

/** A file that one change set makes and a later one removes was never there. */
function hasFileAt({ root }: MergeTarget, path: string): boolean {
  return findObstacle(root, path) === undefined && lstat(join(root, path))?.isDirectory === false;
}

export async function planInTurn(
  target: MergeTarget,
  works: readonly Mergeable[],
): Promise<MergePlan> {
  if (works.length === 1) return await planMerge(target, works[0]!);
  const planned = new Map<string, Write["state"]>();
  const folders = new Map<string, FolderWrite>();
  const respellings: Respelling[] = [];
  for (const [index, work] of works.entries()) {
    const plan = await planMerge(target, work, planned);
    if (plan.type === "conflicts") return { ...plan, index };
    for (const { path, state } of plan.writes) planned.set(path, state);
    for (const folder of plan.folders ?? []) folders.set(folder.path, folder);
    respellings.push(...plan.respellings ?? []);
  }
  const writes = [...planned].map(([path, state]) => ({ path, state }));
  const removals = writes.filter(({ path, state }) => state.type === "absent" && hasFileAt(target, path));
  return {
    type: "ready",
    writes: [...removals, ...writes.filter(({ state }) => state.type !== "absent")],
    folders: [...folders.values()],
    respellings,
    departures: { entries: [], contents: new Map() },
  };
}
