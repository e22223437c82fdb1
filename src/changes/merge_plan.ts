// Working out how stored changes go into files that may have been edited since. It works in either direction.
import { join } from "node:path";
import { equalBytes, listFolder } from "../system/files.ts";
import type { Merge, MergeSides } from "../system/git/merge.ts";
import type { Contents } from "../system/git/objects.ts";
import {
  type Attributes,
  EXECUTABLE_MODE,
  type FileVersion,
  LINK_MODE,
  neededObjects,
  type Transition,
} from "../system/git/versions.ts";
import {
  type FileState,
  findObstacle,
  OWNER_MAY_EXECUTE,
  type PresentFile,
  readState,
  type Write,
} from "./file_state.ts";

export type MergeSetting = { folder: string; contents: Contents; merge(sides: MergeSides): Promise<Merge> };

export type MergePlan = { type: "ready"; writes: Write[] } | { type: "conflicts"; paths: string[] };

const ABSENT = { type: "absent" } as const;

const conflictAt = (path: string): MergePlan => ({ type: "conflicts", paths: [path] });
const ready = (...writes: Write[]): MergePlan => ({ type: "ready", writes });

const typeOf = ({ mode }: FileVersion): PresentFile["type"] => mode === LINK_MODE ? "link" : "file";
const isPresent = (state: FileState): state is PresentFile => state.type === "file" || state.type === "link";

function holds(state: FileState, version: FileVersion, contents: Contents): boolean {
  const bytes = contents.get(version.id);
  return state.type === typeOf(version) && bytes !== undefined && equalBytes(state.bytes, bytes);
}

function stateOf(version: FileVersion, contents: Contents): PresentFile {
  const type = typeOf(version);
  const isExecutable = version.mode === EXECUTABLE_MODE;
  return { type, bytes: contents.get(version.id)!, isExecutable, attributes: version.attributes ?? {} };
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
function withExecuteBits(permissions: number, isExecutable: boolean): number {
  if (((permissions & OWNER_MAY_EXECUTE) !== 0) === isExecutable) return permissions;
  return isExecutable ? permissions | (permissions & 0o444) >> 2 : permissions & 0o666;
}

function withMergedMode(present: PresentFile, from: FileVersion, to: FileVersion): PresentFile {
  const attributes = mergeAttributes(present.attributes, from, to);
  if (from.mode === to.mode) return { ...present, attributes };
  const isExecutable = to.mode === EXECUTABLE_MODE;
  const permissions = withExecuteBits(attributes.permissions ?? 0o644, isExecutable);
  return { ...present, isExecutable, attributes: { ...attributes, permissions } };
}

async function mergeFile(
  { contents, merge }: MergeSetting,
  present: PresentFile,
  from: FileVersion,
  to: FileVersion,
): Promise<PresentFile | { type: "conflict" }> {
  const isUntouched = holds(present, from, contents);
  if (typeOf(from) !== typeOf(to)) {
    if (holds(present, to, contents)) return present;
    return isUntouched ? stateOf(to, contents) : { type: "conflict" };
  }
  const merged = withMergedMode(present, from, to);
  if (from.id === to.id || holds(present, to, contents)) return merged;
  if (isUntouched) return { ...merged, bytes: contents.get(to.id)! };
  if (present.type === "link" || typeOf(to) === "link") return { type: "conflict" };
  const text = await merge({ base: contents.get(from.id)!, ours: present.bytes, theirs: contents.get(to.id)! });
  return text.type === "merged" ? { ...merged, bytes: text.bytes } : text;
}

function planCreation({ folder, contents }: MergeSetting, to: FileVersion): MergePlan {
  if (holds(readState(folder, to.path), to, contents)) return ready();
  return ready({ path: to.path, state: stateOf(to, contents) });
}

function planDeletion({ folder, contents }: MergeSetting, from: FileVersion): MergePlan {
  const present = readState(folder, from.path);
  if (present.type === "absent") return ready();
  return holds(present, from, contents) ? ready({ path: from.path, state: ABSENT }) : conflictAt(from.path);
}

async function planTransition(setting: MergeSetting, transition: Transition): Promise<MergePlan> {
  const { before: from, after: to } = transition;
  const isKnown = neededObjects(transition).every((id) => setting.contents.has(id));
  if (!isKnown) return conflictAt((from ?? to)!.path);
  if (from === null) return planCreation(setting, to!);
  if (to === null) return planDeletion(setting, from);

  const present = readState(setting.folder, from.path);
  const state = isPresent(present) ? await mergeFile(setting, present, from, to) : undefined;
  if (!state || state.type === "conflict") return conflictAt(from.path);
  const write = { path: to.path, state };
  return from.path === to.path ? ready(write) : ready({ path: from.path, state: ABSENT }, write);
}

/** Whether nothing is at `path` once the `removed` files are gone. Empty folders count as nothing. */
function willBeVacant(folder: string, path: string, removed: Set<string>): boolean {
  const obstacle = findObstacle(folder, path);
  if (obstacle !== undefined) return removed.has(obstacle);
  const { type } = readState(folder, path);
  if (type !== "folder") return type === "absent" || removed.has(path);
  return listFolder(join(folder, path)).every(({ name }) => willBeVacant(folder, `${path}/${name}`, removed));
}

/** It changes nothing. The writes that it returns are in an order that works: removals first. */
export async function planMerge(setting: MergeSetting, transitions: Transition[]): Promise<MergePlan> {
  const writes: Write[] = [];
  const conflicts: string[] = [];
  for (const transition of transitions) {
    const plan = await planTransition(setting, transition);
    if (plan.type === "ready") writes.push(...plan.writes);
    else conflicts.push(...plan.paths);
  }

  const removals = writes.filter(({ state }) => state.type === "absent");
  const others = writes.filter(({ state }) => state.type !== "absent");
  const removed = new Set(removals.map(({ path }) => path));
  const replaced = new Set(transitions.map(({ before }) => before?.path));
  const occupied = others.map(({ path }) => path)
    .filter((path) => !replaced.has(path) && !willBeVacant(setting.folder, path, removed));
  const paths = [...conflicts, ...occupied];
  return paths.length > 0 ? { type: "conflicts", paths } : { type: "ready", writes: [...removals, ...others] };
}
