// The files that git does not store, such as large or ignored ones, as changes like any other. The watch has neither
// side of them, so one is read from the copy and the other from the project.
import { FILE_MODE, type FileDelta, type FileVersion, isChange, UNKNOWN_ID } from "../../../changes/change_set.ts";
import { bytesOfContent, type Content, objectIdOf, sizeOfContent } from "../../../changes/contents.ts";
import { readState } from "../../../changes/file_state.ts";
import { fromProject, fromTop } from "../../../changes/tree.ts";
import type { Unseen } from "../../../changes/watch.ts";
import { lstat } from "../../../system/files.ts";
import { type Attributes, stampOf } from "../../../system/stamp.ts";
import { listFiles } from "../../../system/trees.ts";
import { withoutSlash } from "../ignored.ts";
import { type CopyParts, inCopy, inProject, namesCopy } from "../parts.ts";
import { LARGEST_REWRITTEN_BYTES, rewriteBytes } from "../relocation.ts";

export type Captured = { changes: FileDelta[]; unseen: Unseen[]; contents: Map<string, Content> };

/** Null where there is no file, and nothing where it cannot be read. */
type Reading = FileVersion | null | undefined;

/** A copy of an earlier release may have its work in its mirror. */
const rootOfCopy = ({ copy, saved }: CopyParts): string => saved.sealed?.root ?? copy.tree.root;

/** It adds the file to `contents`. */
export function readVersion(
  parts: CopyParts,
  side: "copy" | "project",
  path: string,
  contents: Captured["contents"] = new Map(),
): Reading {
  const root = side === "copy" ? rootOfCopy(parts) : parts.project.tree.root;
  const state = readState(root, fromTop(parts.copy.tree, path), parts.settings);
  if (state.type !== "file") return state.type === "other" ? undefined : null;
  contents.set(state.id, state.content);
  return { path, mode: state.mode, id: state.id, attributes: state.attributes as Attributes };
}

/** The copy's file, with the project's path wherever it has the copy's. */
function readForProject(parts: CopyParts, path: string, contents: Captured["contents"]): Reading {
  const version = readVersion(parts, "copy", path, contents);
  const content = version && contents.get(version.id)!;
  const mayBeText = content && sizeOfContent(content) <= LARGEST_REWRITTEN_BYTES;
  const written = mayBeText ? bytesOfContent(content) : undefined;
  const bytes = written && rewriteBytes(written, parts.relocation.toProject);
  if (written && namesCopy(parts, bytes ?? written)) parts.caveats.namingCopy.add(path);
  if (!bytes) return version;
  const id = objectIdOf(bytes, parts.settings);
  contents.set(id, bytes);
  return { ...version!, id };
}

/** `path` is from the top of the work tree. */
export function isInDependencies({ saved }: CopyParts, path: string): boolean {
  return saved.dependencies.some((folder) => `${path}/`.startsWith(`${withoutSlash(folder)}/`));
}

function wasWrittenAfter(path: string, time: number): boolean {
  const info = lstat(path);
  return Math.max(info?.mtime?.getTime() ?? 0, info?.birthtime?.getTime() ?? 0) > time;
}

/** The file that the agent was given. The project has it still, unless somebody has touched it there. */
function readGiven(parts: CopyParts, path: string, contents: Captured["contents"]): FileVersion | null {
  const { given, copiedAt } = parts.saved;
  const fromTheTop = fromTop(parts.copy.tree, path);
  const original = inProject(parts, fromTheTop);
  const info = lstat(original);
  const cameWithFolder = info !== undefined && isInDependencies(parts, fromTheTop);
  if (!given.has(fromTheTop) && !cameWithFolder) return null;
  const isUntouched = cameWithFolder
    ? !wasWrittenAfter(original, copiedAt)
    : info && stampOf(info) === given.get(fromTheTop);
  const version = readVersion(parts, "project", path, contents);
  return version && isUntouched ? version : { path, mode: FILE_MODE, id: UNKNOWN_ID };
}

/** A dependency that the copy still has as it got it. To read thousands of them would take long. */
function isAsBrought(parts: CopyParts, path: string): boolean {
  if (!isInDependencies(parts, path)) return false;
  const [copied, original] = [inCopy(parts, path), inProject(parts, path)].map(lstat);
  return copied !== undefined && copied.size === original?.size &&
    copied.mtime?.getTime() === original.mtime?.getTime();
}

/** A folder stands for the files that are in it, or were given in it. */
function expandFolder(parts: CopyParts, unseen: Unseen): Unseen[] {
  const { copy: { tree }, project, saved: { given, dependencies } } = parts;
  const root = rootOfCopy(parts);
  const path = withoutSlash(fromTop(tree, unseen.path));
  if (given.has(path) || lstat(`${root}/${path}`)?.isDirectory === false || unseen.before) return [unseen];
  const brought = isInDependencies(parts, path)
    ? [path]
    : dependencies.filter((folder) => folder.startsWith(`${path}/`));
  const skipped = brought.length > 0 ? [".git", "__pycache__"] : [".git"];
  const files = new Set([
    ...listFiles(root, path, skipped),
    ...given.keys().filter((file) => file.startsWith(`${path}/`)),
    ...brought.flatMap((folder) => listFiles(project.tree.root, withoutSlash(folder), skipped)),
  ]);
  const reason = unseen.reason === "repository" ? "in_repository" : unseen.reason;
  return [...files].filter((file) => !isAsBrought(parts, file)).map((file) => ({
    path: fromProject(tree, file),
    reason,
  }));
}

/** What the agent has done to these files. Its `unseen` are those that have changed. */
export function captureWork(parts: CopyParts, candidates: Unseen[]): Captured {
  const captured: Captured = { changes: [], unseen: [], contents: new Map() };
  const files = new Map(candidates.flatMap((unseen) => expandFolder(parts, unseen)).map((file) => [file.path, file]));
  for (const file of files.values()) {
    const { path, reason } = file;
    const after = readForProject(parts, path, captured.contents);
    if (after === undefined && reason === "unreadable") throw new Error(`${path} cannot be read`);
    // To land what the project has already would let an undo take it away.
    const present = readVersion(parts, "project", path);
    const isInProject = after?.id === present?.id &&
      after?.attributes?.permissions === present?.attributes?.permissions;
    if (after === undefined || isInProject) continue;
    const given = file.before ?? readGiven(parts, path, captured.contents);
    const delta = { before: given, after };
    const isUnseenTwin = given === null && after?.id === present?.id;
    if (!isChange(delta) || isUnseenTwin) continue;
    captured.changes.push(delta);
    captured.unseen.push(file);
  }
  return captured;
}

/** What it takes to give the copy the project's version of these files. */
export function captureUpdates(parts: CopyParts, unseen: Unseen[]): Captured {
  const contents = new Map<string, Content>();
  const changes = unseen.filter(({ path }) => !path.endsWith("/")).flatMap(({ path }) => {
    const before = readVersion(parts, "copy", path, contents);
    const after = readVersion(parts, "project", path, contents);
    return before === undefined || after === undefined ? [] : { before, after };
  });
  return { changes: changes.filter(isChange), unseen, contents };
}
