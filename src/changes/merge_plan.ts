// Working out how a change set goes into files that may have been edited since. Nothing is changed here.
import { join } from "node:path";
import { listFolder, lstat } from "../system/files.ts";
import type { Merge, MergeSides } from "../system/git/merge.ts";
import type { Attributes } from "../system/stamp.ts";
import { type ChangeSet, EXECUTABLE_MODE, type FileDelta, type FileVersion, LINK_MODE } from "./change_set.ts";
import { bytesOfContent, type Contents, objectIdOf, sizeOfContent, verifyContent } from "./contents.ts";
import {
  type FileState,
  findObstacle,
  holds,
  isForbidden,
  isSameKind,
  OWNER_MAY_EXECUTE,
  type PresentFile,
  readState,
  type Write,
} from "./file_state.ts";
import { fromProject, fromTop, type Tree } from "./tree.ts";

export type MergeSetting = Tree & { sha256: boolean; contents: Contents; merge(sides: MergeSides): Promise<Merge> };

/** The paths of `writes` are from the top of the work tree, and those of conflicts from the project. */
export type MergePlan = { type: "ready"; writes: Write[] } | Conflicts;

export type Conflicts = { type: "conflicts"; paths: string[] };

const ABSENT = { type: "absent" } as const;
const LARGEST_MERGED_BYTES = 256 << 20;

/** Nothing if the contents are not to be had. */
function stateOf({ mode, id, attributes }: FileVersion, contents: Contents): PresentFile | undefined {
  const content = contents.get(id);
  return content && { type: "file", mode, id, content, attributes: attributes ?? {} };
}

/** A value that somebody has changed since stays. So does one of which the wanted value is unknown. */
function mergeAttributes(present: Partial<Attributes>, from: FileVersion, to: FileVersion): Partial<Attributes> {
  function pick<Key extends keyof Attributes>(key: Key): Attributes[Key] | undefined {
    const wasChangedSince = from.attributes !== undefined && from.attributes[key] !== present[key];
    return wasChangedSince ? present[key] : to.attributes?.[key] ?? present[key];
  }
  return { permissions: pick("permissions"), uid: pick("uid"), gid: pick("gid") };
}

/** Whoever may read an executable file may run it. */
export function withExecuteBits(permissions: number, mode: string): number {
  const isExecutable = mode === EXECUTABLE_MODE;
  if (((permissions & OWNER_MAY_EXECUTE) !== 0) === isExecutable) return permissions;
  return isExecutable ? permissions | (permissions & 0o444) >> 2 : permissions & 0o666;
}

function withMergedMode(present: PresentFile, from: FileVersion, to: FileVersion): PresentFile {
  const attributes = mergeAttributes(present.attributes, from, to);
  if (from.mode === to.mode) return { ...present, attributes };
  const permissions = withExecuteBits(attributes.permissions ?? 0o644, to.mode);
  return { ...present, mode: to.mode, attributes: { ...attributes, permissions } };
}

/** Nothing for a conflict. */
async function mergeFile(
  setting: MergeSetting,
  present: PresentFile,
  from: FileVersion,
  to: FileVersion,
): Promise<PresentFile | undefined> {
  const base = setting.contents.get(from.id);
  const wanted = stateOf(to, setting.contents);
  if (!isSameKind(from, to)) {
    if (holds(present, to)) return present;
    return holds(present, from) ? wanted : undefined;
  }
  const merged = withMergedMode(present, from, to);
  if (from.id === to.id || holds(present, to)) return merged;
  if (holds(present, from)) return wanted && { ...merged, id: wanted.id, content: wanted.content };
  if (!base || !wanted || present.mode === LINK_MODE || to.mode === LINK_MODE) return undefined;
  if ([base, present.content, wanted.content].some((side) => sizeOfContent(side) > LARGEST_MERGED_BYTES)) {
    return undefined;
  }

  verifyContent(base, from.id, from.path);
  verifyContent(wanted.content, to.id, to.path);
  const text = await setting.merge({
    base: bytesOfContent(base),
    ours: bytesOfContent(present.content),
    theirs: bytesOfContent(wanted.content),
  });
  return text.type === "merged" ? { ...merged, id: objectIdOf(text.bytes, setting), content: text.bytes } : undefined;
}

/** Nothing for a conflict. A change that the files have already needs no write. */
async function planDelta(setting: MergeSetting, { before: from, after: to }: FileDelta): Promise<Write[] | undefined> {
  const stateAt = ({ path }: FileVersion): FileState => readState(setting.root, fromTop(setting, path), setting);
  const write = ({ path }: FileVersion, state: Write["state"]): Write => ({ path: fromTop(setting, path), state });
  if (from === null) {
    const wanted = stateOf(to!, setting.contents);
    return holds(stateAt(to!), to!) ? [] : wanted && [write(to!, wanted)];
  }
  const present = stateAt(from);
  if (present.type === "absent") return to === null || holds(stateAt(to), to) ? [] : undefined;
  if (to === null) return holds(present, from) ? [write(from, ABSENT)] : undefined;
  const merged = present.type === "file" ? await mergeFile(setting, present, from, to) : undefined;
  if (!merged) return undefined;
  return from.path === to.path ? [write(to, merged)] : [write(from, ABSENT), write(to, merged)];
}

/** Whether nothing is at `path` once the `removed` files are gone. Empty folders count as nothing. */
function willBeVacant(root: string, path: string, removed: Set<string>): boolean {
  if (isForbidden(path)) return false;
  const obstacle = findObstacle(root, path);
  if (obstacle !== undefined) return removed.has(obstacle);
  const info = lstat(join(root, path));
  if (!info?.isDirectory) return !info || removed.has(path);
  return listFolder(join(root, path)).every(({ name }) => willBeVacant(root, `${path}/${name}`, removed));
}

/** The writes that it returns are in an order that works: removals first. No path has two. */
export async function planMerge(setting: MergeSetting, changes: ChangeSet): Promise<MergePlan> {
  const writes: Write[] = [];
  const conflicts: string[] = [];
  for (const delta of changes) {
    const planned = await planDelta(setting, delta);
    if (planned) writes.push(...planned);
    else conflicts.push((delta.before ?? delta.after)!.path);
  }
  const removed = new Set(writes.filter(({ state }) => state.type === "absent").map(({ path }) => path));
  const additions = writes.filter(({ state }) => state.type !== "absent");
  const replaced = new Set(changes.map(({ before }) => before && fromTop(setting, before.path)));
  const occupied = additions.filter(({ path }) => !replaced.has(path) && !willBeVacant(setting.root, path, removed));

  const paths = [...conflicts, ...occupied.map(({ path }) => fromProject(setting, path))];
  if (paths.length > 0) return { type: "conflicts", paths };
  const emptied = removed.difference(new Set(additions.map(({ path }) => path)));
  return { type: "ready", writes: [...[...emptied].map((path) => ({ path, state: ABSENT })), ...additions] };
}
