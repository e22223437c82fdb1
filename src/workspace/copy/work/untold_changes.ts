// The changes that git has no word for: to permissions alone, and to folders themselves.
import {
  type ChangeSet,
  entryOf,
  type FileDelta,
  type FileVersion,
  FOLDER_MODE,
  LINK_MODE,
  pathOfDelta,
  pathsIn,
  versionOf,
  withoutOwner,
} from "../../../changes/change_set.ts";
import { isRealFolder } from "../../../changes/write/folder_writes.ts";
import { fromProject, fromTop } from "../../../changes/tree.ts";
import type { Checkpoint, Unseen } from "../../../changes/watch.ts";
import { listFolder, lstat } from "../../../system/files.ts";
import { listIndex, SUBMODULE_MODE } from "../../../system/git/status.ts";
import { foldersAbove } from "../../../system/git/unseen.ts";
import { attributesOf } from "../../../system/stamp.ts";
import { withoutSlash } from "../ignored.ts";
import { type CopyParts, inCopy, inProject } from "../parts.ts";
import { listBareFolders, permissionsAt, readPermissions } from "../untold.ts";

export type Untold = { changes: FileDelta[]; unseen: Unseen[] };

/** A sandbox makes empty folders under such names, and they may outlast it while another one runs. */
const HIDDEN = /(^|\/)\.[^./]/;

/** The files that the copy was filled with, by their paths from the top of the work tree. */
export async function listFilled({ copy }: CopyParts, signal: AbortSignal): Promise<Map<string, string>> {
  const entries = new Map<string, string>();
  for (const [index, { mount }] of copy.mounts.entries()) {
    for (const [path, entry] of await listIndex(copy.git(signal, index), [])) {
      if (!entry.startsWith(SUBMODULE_MODE) && !entry.startsWith(LINK_MODE)) entries.set(mount + path, entry);
    }
  }
  return entries;
}

const folderAt = (path: string): FileVersion => ({ path, mode: FOLDER_MODE, id: "" });

/** The folders that have been made or emptied and hold no file that lands, and the empty ones that have been removed. */
async function findFolderChanges(
  parts: CopyParts,
  { checkpoint, work, reported, isChecked }: Sight,
  signal: AbortSignal,
): Promise<FileDelta[]> {
  const { copy, project, saved: { bareFolders, permissions } } = parts;
  if (!bareFolders) return [];
  const shown = (path: string): string => fromProject(copy.tree, path);
  const isEmpty = (path: string): boolean =>
    isRealFolder(copy.tree.root, withoutSlash(path)) && listFolder(inCopy(parts, path)).length === 0;
  const isReported = (path: string): boolean => reported.has(withoutSlash(shown(path)));

  const aboveDeleted = work.filter(({ before, after }) => before && before.path !== after?.path)
    .flatMap(({ before }) => foldersAbove(fromTop(copy.tree, before!.path)).slice(-1));
  // Like git, a landing leaves no folder that it has emptied, unless a check may have passed because it was there.
  const emptied = aboveDeleted.map((path) => `${path}/`).filter((path) =>
    isEmpty(path) && (isChecked || isReported(path))
  );
  const bare = (await listBareFolders(copy, checkpoint, signal)).filter((path) =>
    isReported(path) || (isEmpty(path) && !HIDDEN.test(path))
  );
  // Git lists neither a folder in the place of one of its files, nor an ignored one.
  const unlisted = [...work.filter(({ after }) => !after).map(pathOfDelta), ...reported.keys()]
    .map((path) => `${fromTop(copy.tree, path)}/`).filter(isEmpty);
  const made = [...new Set([...emptied, ...bare, ...unlisted])].filter((path) => !bareFolders.includes(path));

  // An undo makes the folder of a deleted file by itself, but with the usual permissions.
  const unusual = [...permissions?.unusual.keys() ?? []].filter((path) => path.endsWith("/"));
  const removed = [...new Set([...bareFolders.filter((path) => !HIDDEN.test(path)), ...unusual])].filter((path) =>
    !isRealFolder(copy.tree.root, withoutSlash(path)) && isRealFolder(project.tree.root, withoutSlash(path))
  );
  const inProjectAt = (path: string): FileVersion => ({
    ...folderAt(shown(path)),
    attributes: withoutOwner(attributesOf(lstat(inProject(parts, path))!).permissions),
  });
  return [
    ...made.map((path) => ({ before: null, after: folderAt(shown(path)) })),
    ...removed.map((path) => ({ before: inProjectAt(path), after: null })),
  ];
}

/** A file whose contents have changed too has its permissions in that change. */
async function findPermissionChanges(
  parts: CopyParts,
  { work }: Sight,
  folders: ChangeSet,
  signal: AbortSignal,
): Promise<FileDelta[]> {
  const { copy, saved: { permissions: before, bareFolders = [], merged } } = parts;
  if (!before) return [];
  const filled = await listFilled(parts, signal);
  for (const delta of merged) {
    const path = fromTop(copy.tree, pathOfDelta(delta));
    if (delta.after && delta.after.mode !== LINK_MODE) filled.set(path, entryOf(delta.after)!);
    else filled.delete(path);
  }
  const changed = new Set(pathsIn(work).map((path) => fromTop(copy.tree, path)));
  const newFolders = pathsIn(folders).map((path) => fromTop(copy.tree, path));
  const paths = [...filled.keys(), ...changed, ...bareFolders, ...newFolders];
  const now = await readPermissions(copy.tree.root, paths, before.usual, signal);

  return [...new Set([...before.unusual.keys(), ...now.unusual.keys()])].flatMap((path) => {
    const shown = fromProject(copy.tree, path);
    const version = path.endsWith("/") ? folderAt(shown) : versionOf(shown, filled.get(path));
    const isThere = path.endsWith("/")
      ? isRealFolder(copy.tree.root, withoutSlash(path))
      : lstat(inCopy(parts, path))?.isFile;
    if (!version || !isThere || changed.has(path) || shown === "") return [];
    const [was, is] = [before, now].map((permissions) => permissionsAt(permissions, path, version.mode));
    if (was === is) return [];
    const isNewFolder = path.endsWith("/") && !lstat(inProject(parts, path));
    return {
      before: isNewFolder ? null : { ...version, attributes: withoutOwner(was!) },
      after: { ...version, attributes: withoutOwner(is!) },
    };
  });
}

/** The copy at one moment. `work` are the changes to files that are known already. */
type Sight = { checkpoint: Checkpoint; work: ChangeSet; reported: ReadonlyMap<string, unknown>; isChecked: boolean };

export async function findUntold(parts: CopyParts, sight: Sight, signal: AbortSignal): Promise<Untold> {
  const folders = await findFolderChanges(parts, sight, signal);
  const permissions = await findPermissionChanges(parts, sight, folders, signal);
  // A change set has one change for each path, so a new folder has its permissions in its own.
  const permitted = new Map(permissions.map((delta) => [pathOfDelta(delta), delta]));
  const made = folders.map((delta) => ({ ...delta, after: permitted.get(pathOfDelta(delta))?.after ?? delta.after }));
  for (const delta of made) permitted.delete(pathOfDelta(delta));
  const isNews = (delta: FileDelta): boolean =>
    delta.after
      ? !lstat(inProject(parts, fromTop(parts.copy.tree, pathOfDelta(delta))))
      : parts.saved.bareFolders!.includes(fromTop(parts.copy.tree, pathOfDelta(delta)));
  return {
    changes: [...made, ...permitted.values()],
    unseen: [
      ...made.filter(isNews).map((delta): Unseen => ({ path: pathOfDelta(delta), reason: "empty_folder" })),
      ...permitted.keys().map((path): Unseen => ({ path, reason: "permissions" })),
    ],
  };
}
