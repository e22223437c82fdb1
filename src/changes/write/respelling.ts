// Renames that change only a letter's case, on a disk that ignores it. To delete the one name and create the other
// would lose the file there, so the file is written under its old name, and then given the new one.
import { basename, dirname, join } from "node:path";
import { lstat } from "../../system/files.ts";
import { withFoldersAbove } from "../../system/git/unseen.ts";
import { foldCase } from "../../system/spelling.ts";
import { type ChangeSet, compose, type FileDelta, isChange, pathOfDelta, pathsIn } from "../change_set.ts";

/** The paths differ in the case of their last name. */
export type Respelling = { from: string; to: string };

function respellingsBetween(from: string, to: string): Respelling[] {
  const wanted = withFoldersAbove(to);
  const pairs = withFoldersAbove(from).map((path, depth) => ({ from: path, to: wanted[depth]! }));
  return pairs.filter((pair) => basename(pair.from) !== basename(pair.to));
}

/** `edits` are what is left of the respelled files' changes, and `others` are the changes of all other files. */
export function splitRespellings(
  changes: ChangeSet,
): { others: ChangeSet; edits: ChangeSet; respellings: Respelling[] } {
  const spellings = Map.groupBy(pathsIn(changes), foldCase);
  const hasTwin = (delta: FileDelta): boolean =>
    pathsIn([delta]).some((path) => spellings.get(foldCase(path))!.length > 1);
  const others = changes.filter((delta) => !hasTwin(delta));
  const edits: FileDelta[] = [];
  const respellings = new Map<string, Respelling>();
  for (
    const twins of Map.groupBy(compose([], changes.filter(hasTwin)), (delta) => foldCase(pathOfDelta(delta))).values()
  ) {
    const before = twins.find((delta) => !delta.after)?.before;
    const after = twins.find((delta) => !delta.before)?.after;
    if (twins.length !== 2 || !before || !after) {
      others.push(...twins);
      continue;
    }
    edits.push({ before, after: { ...after, path: before.path } });
    for (const pair of respellingsBetween(before.path, after.path)) respellings.set(pair.from, pair);
  }
  return { others, edits: edits.filter(isChange), respellings: [...respellings.values()] };
}

/** It goes through a third name, since some file systems do nothing for the rename itself. A second call finishes it. */
export function respell(root: string, { from, to }: Respelling): void {
  const between = join(root, dirname(from), `${foldCase(basename(from))}.respelling`);
  if (lstat(join(root, from))) Deno.renameSync(join(root, from), between);
  if (lstat(between)) Deno.renameSync(between, join(root, to));
}
