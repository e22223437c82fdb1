// Working out how a change set goes into files that may have been edited since. Nothing is changed here.
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { listFolder, lstat } from "../system/files.ts";
import type { Git } from "../system/git/git.ts";
import { mergeTexts, uniteTexts } from "../system/git/merge.ts";
import type { EntryPair } from "../system/git/status.ts";
import type { Attributes } from "../system/stamp.ts";
import {
  type ChangeSet,
  entryOf,
  EXECUTABLE_MODE,
  FILE_MODE,
  type FileDelta,
  type FileVersion,
  isOfFolder,
  isOfSubmodule,
  LINK_MODE,
  pathOfDelta,
} from "./change_set.ts";
import { bytesOfContent, type Content, type Contents, objectIdOf, sizeOfContent, verifyContent } from "./contents.ts";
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
import { mergeLine } from "./lock/lines.ts";
import { type FolderWrite, isRealFolder, pathsOfType, planFolder } from "./write/folder_writes.ts";
import { type Respelling, splitRespellings } from "./write/respelling.ts";
import { planSubmodule } from "./submodule_plan.ts";
import { fromProject, fromTop, type Tree } from "./tree.ts";

/** A work tree to merge into, with a git of our own and a folder for its working files. */
export type MergeTarget = Tree & { sha256: boolean; ignoresCase: boolean; git: Git; scratch: string };

/** A change set with all that it takes to merge it. */
export type Mergeable = {
  files: ChangeSet;
  contents: Contents;
  /** Files such as a check's report. Where one has changed since, it stays as it is, and is no conflict. */
  made_by_checks?: string[];
  /** Whether it takes changes back. To keep the lines of both sides would then keep what is to go. */
  isUndo?: boolean;
};

/** What earlier change sets of the same write will have made of the files, by their paths from the top. */
type Planned = ReadonlyMap<string, Write["state"]>;

type MergeSetting = MergeTarget & Pick<Mergeable, "contents" | "isUndo"> & { planned: Planned };

/**
 * The files that were not as the change set expected: what each was, and what it becomes. Both are null for a change
 * that the files had already.
 */
export type Departures = { entries: EntryPair[]; contents: Map<string, Content> };

/** What a transaction is to do. The paths are from the top of the work tree. */
export type Writes = { writes: Write[]; folders?: FolderWrite[]; respellings?: Respelling[] };

export type MergePlan = Writes & { type: "ready"; departures: Departures } | Conflicts;

/**
 * With `areOccupied`, each path is that of a new file, and something else is in its place. Where several change sets
 * are merged in turn, `index` says which of them has the conflicts.
 */
export type Conflicts = { type: "conflicts"; paths: string[]; areOccupied?: boolean; index?: number };

const ABSENT = { type: "absent" } as const;
const LARGEST_MERGED_BYTES = 256 << 20;

function stateAt(setting: MergeSetting, path: string): FileState {
  const fromTheTop = fromTop(setting, path);
  return setting.planned.get(fromTheTop) ?? readState(setting.root, fromTheTop, setting);
}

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
  const mode = from.mode === to.mode ? present.mode : to.mode;
  if (mode === LINK_MODE) return { ...present, attributes };
  const permissions = withExecuteBits(attributes.permissions ?? 0o644, mode);
  return { ...present, mode, attributes: { ...attributes, permissions } };
}

/** Whether both sides have changed who may read or write a file, and not alike. */
function havePermissionsDiverged(present: PresentFile, from: FileVersion, to: FileVersion): boolean {
  const sides = [present, from, to].map(({ attributes }) => attributes?.permissions);
  return !sides.includes(undefined) && new Set(sides.map((permissions) => permissions! & 0o666)).size === 3;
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
  if (!setting.isUndo && havePermissionsDiverged(present, from, to)) return undefined;
  const merged = withMergedMode(present, from, to);
  if (from.id === to.id || holds(present, to)) return merged;
  if (holds(present, from)) return wanted && { ...merged, id: wanted.id, content: wanted.content };
  if (!base || !wanted || present.mode === LINK_MODE || to.mode === LINK_MODE) return undefined;
  if ([base, present.content, wanted.content].some((side) => sizeOfContent(side) > LARGEST_MERGED_BYTES)) {
    return undefined;
  }

  verifyContent(base, from.id, from.path);
  verifyContent(wanted.content, to.id, to.path);
  const { git, scratch, isUndo } = setting;
  const sides = {
    base: bytesOfContent(base),
    ours: bytesOfContent(present.content),
    theirs: bytesOfContent(wanted.content),
  };
  let text = await mergeTexts(git, scratch, sides);
  if (text.type === "conflict" && !isUndo) text = await uniteTexts(git, scratch, sides, fromTop(setting, to.path));
  return text.type === "merged" ? { ...merged, id: objectIdOf(text.bytes, setting), content: text.bytes } : undefined;
}

/** What is there is read now, since the write will replace it. */
function addDeparture(
  { entries, contents }: Departures,
  path: string,
  present: PresentFile,
  merged: PresentFile,
): void {
  entries.push({ path, before: entryOf(present), after: entryOf(merged) });
  if (present.id === merged.id) return;
  for (const { id, content } of [present, merged]) {
    if (sizeOfContent(content) <= LARGEST_MERGED_BYTES) contents.set(id, bytesOfContent(content));
  }
}

/** A lock with no line left goes. Nothing if something else than a file is in its place. */
function planLine(setting: MergeSetting, delta: FileDelta): Write[] | undefined {
  const present = stateAt(setting, pathOfDelta(delta));
  if (present.type !== "absent" && (present.type !== "file" || present.mode === LINK_MODE)) return undefined;
  const text = present.type === "file" ? new TextDecoder().decode(bytesOfContent(present.content)) : "";
  const merged = mergeLine(text, delta, setting.contents, setting.isUndo);
  if (merged === text) return [];
  const content = new TextEncoder().encode(merged);
  const file = present.type === "file" ? present : { type: "file", mode: FILE_MODE, attributes: {} } as const;
  const state = merged === "" ? ABSENT : { ...file, id: objectIdOf(content, setting), content };
  return [{ path: fromTop(setting, pathOfDelta(delta)), state }];
}

/** Nothing for a conflict. A change that the files have already needs no write. */
async function planDelta(
  setting: MergeSetting,
  { before: from, after: to }: FileDelta,
  departures: Departures,
): Promise<Write[] | undefined> {
  if (to?.key !== undefined) return planLine(setting, { before: from, after: to });
  const write = ({ path }: FileVersion, state: Write["state"]): Write => ({ path: fromTop(setting, path), state });
  if (from === null) {
    const wanted = stateOf(to!, setting.contents);
    return holds(stateAt(setting, to!.path), to!) ? [] : wanted && [write(to!, wanted)];
  }
  const present = stateAt(setting, from.path);
  if (present.type === "absent") return to === null || holds(stateAt(setting, to.path), to) ? [] : undefined;
  if (to === null) return holds(present, from) ? [write(from, ABSENT)] : undefined;
  if (present.type !== "file") return undefined;
  const merged = await mergeFile(setting, present, from, to);
  if (!merged) return undefined;

  const isInPlace = from.path === to.path;
  const keepsAttributes = isDeepStrictEqual(present.attributes, merged.attributes);
  if (isInPlace && entryOf(present) === entryOf(merged) && keepsAttributes) return [];
  if (entryOf(present) !== entryOf(from)) addDeparture(departures, to.path, present, merged);
  return isInPlace ? [write(to, merged)] : [write(from, ABSENT), write(to, merged)];
}

/** Whether nothing is at `path` once the removed files are gone. Empty folders count as nothing. */
function willBeVacant(root: string, path: string, isRemoved: (path: string) => boolean): boolean {
  if (isForbidden(path)) return false;
  const obstacle = findObstacle(root, path);
  if (obstacle !== undefined) return isRemoved(obstacle);
  const info = lstat(join(root, path));
  if (!info?.isDirectory) return !info || isRemoved(path);
  return listFolder(join(root, path)).every(({ name }) => willBeVacant(root, `${path}/${name}`, isRemoved));
}

function hasChangedSince(setting: MergeSetting, delta: FileDelta): boolean {
  const present = stateAt(setting, pathOfDelta(delta));
  return delta.before ? !holds(present, delta.before) : present.type !== "absent";
}

const newDepartures = (): Departures => ({ entries: [], contents: new Map() });

/** The writes that it returns are in an order that works: removals first. No path has two. */
export async function planMerge(
  target: MergeTarget,
  work: Mergeable,
  planned: Planned = new Map(),
): Promise<MergePlan> {
  const setting = { ...target, contents: work.contents, isUndo: work.isUndo, planned };
  const { root } = target;
  const ofFiles = work.files.filter((delta) => !isOfFolder(delta) && !isOfSubmodule(delta));
  const { others, edits, respellings } = target.ignoresCase
    ? splitRespellings(ofFiles)
    : { others: ofFiles, edits: [], respellings: [] };
  const byChecks = new Set(work.made_by_checks);
  const writes: Write[] = [];
  const ofSubmodules: Write[] = [];
  const conflicts: string[] = [];
  const departures = newDepartures();

  function add(delta: FileDelta, planned: Write[] | undefined, list: Write[], { entries } = departures): void {
    if (planned?.length === 0) entries.push({ path: pathOfDelta(delta), before: null, after: null });
    if (planned) list.push(...planned);
    else conflicts.push((delta.before ?? delta.after)!.path);
  }

  for (const delta of others) {
    const givesWay = byChecks.has(pathOfDelta(delta)) && hasChangedSince(setting, delta);
    add(delta, givesWay ? [] : await planDelta(setting, delta, departures), writes);
  }
  // An edit stands for two deltas of the change set, so a departure under its one path would mislead an undo.
  for (const delta of edits) add(delta, await planDelta(setting, delta, newDepartures()), writes, newDepartures());
  for (const delta of work.files.filter(isOfSubmodule)) add(delta, await planSubmodule(setting, delta), ofSubmodules);
  const folders = work.files.filter(isOfFolder).flatMap((delta) =>
    planFolder(root, fromTop(target, pathOfDelta(delta)).replace(/\/$/, ""), delta)
  );

  const removed = new Set(writes.filter(({ state }) => state.type === "absent").map(({ path }) => path));
  const additions = writes.filter(({ state }) => state.type !== "absent");
  const replaced = new Set(ofFiles.map(({ before }) => before && fromTop(setting, before.path)));
  const newPaths = [
    ...additions.map(({ path }) => path).filter((path) => !replaced.has(path)),
    ...pathsOfType(folders, "make").filter((path) => !isRealFolder(root, path)).map((path) => `${path}/`),
  ];
  const isRemoved = (path: string): boolean => removed.has(path) || planned.get(path)?.type === "absent";
  const isVacant = (path: string): boolean => planned.has(path) ? isRemoved(path) : willBeVacant(root, path, isRemoved);
  const occupied = newPaths.filter((path) => !isVacant(path.replace(/\/$/, "")));

  const paths = [...conflicts, ...occupied.map((path) => fromProject(setting, path))];
  if (paths.length > 0) return { type: "conflicts", paths, areOccupied: conflicts.length === 0 };
  const emptied = removed.difference(new Set(additions.map(({ path }) => path)));
  const removals = [...emptied].map((path) => ({ path, state: ABSENT }));
  return {
    type: "ready",
    writes: [...removals, ...additions, ...ofSubmodules],
    folders,
    respellings: respellings
      .map(({ from, to }) => ({ from: fromTop(target, from), to: fromTop(target, to) }))
      .filter(({ from }) => !isForbidden(from) && findObstacle(root, from) === undefined),
    departures,
  };
}
