// One patch of all that a batch has brought into the project.
import { join } from "node:path";
import type { Target } from "../../changes/apply.ts";
import { type FileDelta, type FileVersion, isChange, pathOfDelta, reverse } from "../../changes/change_set.ts";
import { bytesOfContent, type Contents } from "../../changes/contents.ts";
import { diffChanges, type FileDiff, splitPatch } from "../../changes/diff.ts";
import { isOfLine, mergeLine } from "../../changes/lock/lines.ts";
import { diffLock } from "../../changes/lock/patch.ts";
import { type ChangedFile, pathsOf } from "../../core/changes.ts";
import type { Project } from "../../jobs/project.ts";
import { loadChanges } from "../../store/change_sets.ts";
import type { Store } from "../../store/layout.ts";
import { readLockText } from "../../store/lock_file.ts";
import { openProjectTarget } from "../../store/project_target.ts";
import { concat, equalBytes } from "../../system/files.ts";
import { mergeTexts } from "../../system/git/merge.ts";
import { writeObject } from "../../system/git/objects.ts";
import type { SessionDiff } from "../diff.ts";
import { listArrived } from "./arrived.ts";
import type { FoundBatch } from "./find.ts";

/**
 * What one session has done to one file. It has no `delta` where the session's patch cannot be taken apart. One that
 * `isShared` also has what the sessions beside it had done to the file by its end.
 */
type Part = { paths: string[]; patch: Uint8Array; delta?: FileDelta; contents: Contents; isShared?: boolean };

/** `unreported` are the paths that the patch leaves out for that. */
export type BatchDiff = { sessions: string[]; patch: Uint8Array; unreported: string[] };

function listParts(store: Store, { session, changes }: SessionDiff, files: ChangedFile[], patch: Uint8Array): Part[] {
  const { files: deltas = [], contents = new Map() } = loadChanges(store, session) ?? {};
  const byPath = new Map(deltas.map((delta) => [pathOfDelta(delta), delta]));
  const patched = files.filter(({ path }) => byPath.has(path));
  const patches = splitPatch(patch);
  if (patches.length !== patched.length) return [{ paths: [], patch, contents }];
  const isShared = changes.overlapped.length > 0;
  const parts = patched.map((file, index) => (
    { paths: pathsOf(file), patch: patches[index]!, delta: byPath.get(file.path), contents, isShared }
  ));
  const undone = new Set(session.undone?.paths);
  return parts.filter(({ paths }) => !undone.has(paths[0]!));
}

type Side = { version: FileVersion; bytes: Uint8Array } | null;

/** Undefined if it is not stored, as when it holds a secret. */
function sideOf(version: FileVersion | null, contents: Contents): Side | undefined {
  const content = version && contents.get(version.id);
  return version === null ? null : content ? { version, bytes: bytesOfContent(content) } : undefined;
}

/** The file once a part has been done to it, without what anyone else did before that part. Undefined for a conflict. */
async function advance(
  { git, scratch }: Target,
  present: Side,
  { delta, contents, isShared }: Part,
): Promise<Side | undefined> {
  const [before, after] = [delta!.before, delta!.after].map((version) => sideOf(version, contents));
  if (before === undefined || after === undefined) return undefined;
  if (!present || !before || !after || equalBytes(present.bytes, before.bytes)) return after;
  const merge = await mergeTexts(git, scratch, { base: before.bytes, ours: present.bytes, theirs: after.bytes });
  if (merge.type === "merged") return { ...after, bytes: merge.bytes };
  return isShared ? after : undefined;
}

/** One change for all the parts of a file. Nothing if they have to stay apart, and so follow one another in the patch. */
async function unite(target: Target, parts: Part[]): Promise<FileDelta | undefined> {
  const first = sideOf(parts[0]!.delta!.before, parts[0]!.contents);
  let last = first;
  for (const part of parts) last = last === undefined ? undefined : await advance(target, last, part);
  if (first === undefined || last === undefined) return undefined;
  const stored = async (side: Side): Promise<FileVersion | null> =>
    side && { ...side.version, id: await writeObject(target.git, side.bytes) };
  return { before: await stored(first), after: await stored(last) };
}

const isOfLock = (parts: Part[]): boolean => parts.every(({ delta }) => isOfLine(delta!));

/** The other lines of the lock are taken as they are now. */
function uniteLines(target: Target, projectRoot: string, parts: Part[]): Promise<FileDiff | undefined> {
  const path = pathOfDelta(parts[0]!.delta!);
  const after = parts.reduce(
    (text, { delta, contents }) => mergeLine(text, delta!, contents),
    readLockText(projectRoot, path),
  );
  const before = parts.reduceRight(
    (text, { delta, contents }) => mergeLine(text, reverse([delta!])[0]!, contents),
    after,
  );
  return diffLock(target, path, before, after);
}

/** The parts of each file that several sessions have changed, following it through its renames. */
function groupShared(parts: Part[]): Part[][] {
  const groups = new Map<string, Part[]>();
  for (const part of parts.filter(({ delta }) => delta)) {
    const [path, from = path] = part.paths as [string, string?];
    const group = groups.get(from) ?? [];
    group.push(part);
    groups.set(from, group).set(path, group);
  }
  return [...new Set(groups.values())].filter((group) => group.length > 1);
}

async function joinParts({ store }: Project, parts: Part[]): Promise<Uint8Array> {
  const groups = groupShared(parts);
  if (groups.length === 0) return concat(parts.map(({ patch }) => patch));
  using open = await openProjectTarget(store, "a patch of a batch");
  const united: FileDelta[] = [];
  const ofLocks: FileDiff[] = [];
  const replaced = new Set<Part>();
  for (const group of groups.filter(isOfLock)) {
    const diff = await uniteLines(open.target, store.projectRoot, group);
    if (diff) ofLocks.push(diff);
    for (const part of group) replaced.add(part);
  }
  for (const group of groups.filter((group) => !isOfLock(group))) {
    const delta = await unite(open.target, group);
    if (!delta) continue;
    if (isChange(delta)) united.push(delta);
    for (const part of group) replaced.add(part);
  }
  const diffs = await diffChanges(open.target.git, join(open.target.scratch, "draft"), united);
  return concat([...parts.filter((part) => !replaced.has(part)), ...diffs, ...ofLocks].map(({ patch }) => patch));
}

export async function loadBatchDiff(project: Project, batch: FoundBatch, takesUnreported: boolean): Promise<BatchDiff> {
  const { store } = project;
  const diffs = await listArrived(store, batch);
  const parts = diffs.flatMap((diff) => [
    ...listParts(store, diff, diff.changes.files, diff.patches.reported),
    ...takesUnreported ? listParts(store, diff, diff.changes.unreported, diff.patches.unreported) : [],
  ]);
  const unreported = takesUnreported ? [] : diffs.flatMap(({ changes }) => changes.unreported.map(({ path }) => path));
  const shown = new Set(parts.flatMap(({ paths }) => paths));
  return {
    sessions: diffs.map(({ session }) => session.id),
    patch: await joinParts(project, parts),
    unreported: [...new Set(unreported).difference(shown)],
  };
}
