// What the file system's times tell of where changed files and their folders came from.
import { join, parse } from "node:path";
import { lstat } from "../system/files.ts";
import { withFoldersAbove } from "../system/git/unseen.ts";
import { type ChangeSet, type FileDelta, type FileVersion, pathOfDelta } from "./change_set.ts";

/** `since` is when the session began, in milliseconds. */
export type Period = { folder: string; since: number };

export type CreatedFile = { path: string; isReported: boolean };

/** Git knows nothing of empty folders. A file system without birth times has no folder that counts as created. */
export function findCreatedFolders({ folder, since }: Period, deltas: ChangeSet): string[] {
  const paths = deltas.flatMap(({ after }) => after ? withFoldersAbove(after.path).slice(0, -1) : []);
  return [...new Set(paths)].filter((path) => (lstat(join(folder, path))?.birthtime?.getTime() ?? 0) >= since);
}

/** A file keeps its times when it is moved. One with a second hard link survives an undo, so it counts as new. */
function ageOf({ folder, since }: Period, path: string): "new" | "old" | "old_but_written" {
  const info = lstat(join(folder, path));
  if (!info?.isFile || (info.nlink ?? 1) > 1) return "new";
  const writtenAt = info.mtime?.getTime() ?? since;
  const bornAt = info.birthtime?.getTime() || writtenAt;
  if (bornAt >= since) return "new";
  return writtenAt < since ? "old" : "old_but_written";
}

/** Whether a replaced file has kept none of its lines, as when another file is moved or copied over it. */
function isOverwritten({ before, after }: FileDelta, contents: ReadonlyMap<string, Uint8Array>): boolean {
  const linesOf = ({ id }: FileVersion): Set<string> =>
    new Set(new TextDecoder().decode(contents.get(id)).split("\n").filter((line) => /\w/.test(line)));
  return linesOf(before!).isDisjointFrom(linesOf(after!));
}

/**
 * The changed files that may hold what was moved out of a place that git does not see, such as an ignored file.
 * `lostCount` is the number of such files that are known to be gone. Without `contents`, none counts as overwritten.
 */
export function findOnlyCopies(
  period: Period,
  deltas: ChangeSet,
  lostCount: number,
  contents?: ReadonlyMap<string, Uint8Array>,
): string[] {
  const storedIds = new Set(deltas.map(({ before }) => before?.id));
  const withNewContents = deltas.filter(({ after }) => after !== null && !storedIds.has(after.id));
  const created = withNewContents.filter(({ before }) => before === null).map(pathOfDelta);
  const replaced = withNewContents.filter(({ before }) => before !== null);
  const movedOver = replaced.filter((delta) => ageOf(period, pathOfDelta(delta)) === "old");
  // It reads both sides of each file, so it is asked only about the suspects.
  const listOverwritten = (suspects: ChangeSet): string[] =>
    suspects.filter((delta) => contents && isOverwritten(delta, contents)).map(pathOfDelta);

  // A compared file that is moved and then rewritten shows as deleted and created too, and loses nothing.
  const hasDeletions = deltas.some(({ after }) => after === null);
  const signsOfMove = hasDeletions ? ["old"] : ["old", "old_but_written"];
  const movedIn = created.filter((path) => signsOfMove.includes(ageOf(period, path)));
  // Another file may have taken the ignored one's place, so that none is missed.
  if (lostCount <= movedIn.length) return [...movedIn, ...listOverwritten(movedOver)];
  if (lostCount <= movedIn.length + movedOver.length) return [...movedIn, ...movedOver.map(pathOfDelta)];
  // A file that was copied and then deleted leaves no sign, so any file with all new contents may be it.
  return [...new Set([...created, ...movedOver.map(pathOfDelta), ...listOverwritten(replaced)])];
}

/**
 * The `created` files that may hold what is `gone` from ignored folders. A rewrite leaves no sign of a move. But builds
 * delete from such folders all the time, so a reported file counts only if its name or its age points there.
 */
export function findMovedFromFolders(period: Period, created: CreatedFile[], gone: string[]): string[] {
  if (gone.length === 0) return [];
  const moved = created.filter(({ path }) => ageOf(period, path) === "old");
  if (gone.length <= moved.length) return moved.map(({ path }) => path);

  const goneNames = new Set(gone.map((path) => parse(path).name));
  const hasSign = ({ path }: CreatedFile): boolean => goneNames.has(parse(path).name) || ageOf(period, path) !== "new";
  const suspects = created.filter((file) => !file.isReported || hasSign(file));
  return suspects.map(({ path }) => path);
}
