// The files that git does not store, such as large or ignored ones, as changes like any other. The watch has neither
// side of them, so one is read from the copy and the other from the project.
import { join } from "node:path";
import { FILE_MODE, type FileDelta, type FileVersion, isChange, UNKNOWN_ID } from "../../changes/change_set.ts";
import type { Content } from "../../changes/contents.ts";
import { readState } from "../../changes/file_state.ts";
import { fromProject, fromTop, type Tree } from "../../changes/tree.ts";
import type { Unseen } from "../../changes/watch.ts";
import type { SavedCopy } from "../../store/saved_copy.ts";
import { lstat } from "../../system/files.ts";
import { type Attributes, stampOf } from "../../system/stamp.ts";
import { listFiles } from "../../system/trees.ts";

export type BothSides = { copy: Tree; project: Tree; sha256: boolean; given: SavedCopy["given"] };

export type Captured = { changes: FileDelta[]; unseen: Unseen[]; contents: Map<string, Content> };

/** Null where there is no file, and nothing where it cannot be read. It adds the file to `contents`. */
function readVersion(
  tree: Tree,
  path: string,
  sides: BothSides,
  contents: Captured["contents"],
): FileVersion | null | undefined {
  const state = readState(tree.root, fromTop(tree, path), sides);
  if (state.type !== "file") return state.type === "other" ? undefined : null;
  contents.set(state.id, state.content);
  return { path, mode: state.mode, id: state.id, attributes: state.attributes as Attributes };
}

/** The file that the agent was given. The project has it still, unless somebody has touched it there. */
function readGiven(path: string, sides: BothSides, contents: Captured["contents"]): FileVersion | null {
  const stamp = sides.given.get(fromTop(sides.copy, path));
  if (stamp === undefined) return null;
  const version = readVersion(sides.project, path, sides, contents);
  const info = lstat(join(sides.project.root, fromTop(sides.project, path)));
  return version && info && stampOf(info) === stamp ? version : { path, mode: FILE_MODE, id: UNKNOWN_ID };
}

/** A folder stands for the files that are in it, or were given in it. */
function expandFolder({ copy, given }: BothSides, unseen: Unseen): Unseen[] {
  const path = fromTop(copy, unseen.path).replace(/\/$/, "");
  if (given.has(path) || lstat(join(copy.root, path))?.isDirectory === false || unseen.before) return [unseen];
  const files = new Set([
    ...listFiles(copy.root, path, [".git"]),
    ...given.keys().filter((file) => file.startsWith(`${path}/`)),
  ]);
  const reason = unseen.reason === "repository" ? "in_repository" : unseen.reason;
  return [...files].map((file) => ({ path: fromProject(copy, file), reason }));
}

/** What the agent has done to these files. Its `unseen` are those that have changed. */
export function captureWork(sides: BothSides, candidates: Unseen[]): Captured {
  const captured: Captured = { changes: [], unseen: [], contents: new Map() };
  const files = new Map(candidates.flatMap((unseen) => expandFolder(sides, unseen)).map((file) => [file.path, file]));
  for (const file of files.values()) {
    const { path, reason } = file;
    const after = readVersion(sides.copy, path, sides, captured.contents);
    if (after === undefined && reason === "unreadable") throw new Error(`${path} cannot be read`);
    // To land what the project has already would let an undo take it away.
    const isInProject = after?.id === readVersion(sides.project, path, sides, new Map())?.id;
    if (after === undefined || isInProject) continue;
    const delta = { before: file.before ?? readGiven(path, sides, captured.contents), after };
    if (!isChange(delta)) continue;
    captured.changes.push(delta);
    captured.unseen.push(file);
  }
  return captured;
}

/** What it takes to give the copy the project's version of these files. */
export function captureUpdates(sides: BothSides, unseen: Unseen[]): Captured {
  const contents = new Map<string, Content>();
  const changes = unseen.filter(({ path }) => !path.endsWith("/")).flatMap(({ path }) => {
    const before = readVersion(sides.copy, path, sides, contents);
    const after = readVersion(sides.project, path, sides, contents);
    return before === undefined || after === undefined ? [] : { before, after };
  });
  return { changes: changes.filter(isChange), unseen, contents };
}
