// The watch holds a copy against how it was when the agent began. Work must be held against the project as the copy
// last saw it, and so has nothing of the copy's setup, of what has been merged in, or of the copy's own path.
import {
  type ChangeSet,
  type FileDelta,
  type FileVersion,
  isChange,
  LINK_MODE,
  pathOfDelta,
  versionOf,
} from "../../../changes/change_set.ts";
import { bytesOfContent, type Content } from "../../../changes/contents.ts";
import { fromProject } from "../../../changes/tree.ts";
import type { Unseen } from "../../../changes/watch.ts";
import type { Git } from "../../../system/git/git.ts";
import { mergeTexts } from "../../../system/git/merge.ts";
import { readObjects, writeObject } from "../../../system/git/objects.ts";
import { type CopyParts, namesCopy } from "../parts.ts";
import { rewriteBytes } from "../relocation.ts";
import { readVersion } from "./unseen_files.ts";

type Objects = { git: Git; contents: Map<string, Uint8Array> };

const byPath = (changes: ChangeSet): Map<string, FileDelta> =>
  new Map(changes.map((delta) => [pathOfDelta(delta), delta]));

/** The index of the copy's watch has the files as they were copied, so whatever differs from it at the start is prepared. */
export function findPrepared({ copy, saved }: CopyParts): ChangeSet {
  return saved.start.flatMap(({ entries, indexed }, index) => {
    const { mount } = copy.mounts[index]!;
    return [...entries].filter(([path]) => !saved.given.has(mount + path)).map(([path, entry]) => {
      const shown = fromProject(copy.tree, mount + path);
      return { before: versionOf(shown, indexed.get(path)), after: versionOf(shown, entry) };
    });
  }).filter(isChange);
}

async function withBytes({ git, contents }: Objects, version: FileVersion, bytes: Uint8Array): Promise<FileVersion> {
  const id = await writeObject(git, bytes);
  contents.set(id, bytes);
  return { ...version, id };
}

/** Nothing where the agent's change cannot be told from the setup's. */
async function withoutSetup(
  { own }: CopyParts,
  objects: Objects,
  version: FileVersion,
  setup: FileDelta,
): Promise<FileVersion | undefined> {
  const sides = [setup.after, version, setup.before];
  const [base, ours, theirs] = sides.map((side) => side && side.mode !== LINK_MODE && objects.contents.get(side.id));
  if (!base || !ours || !theirs) return version;
  const merge = await mergeTexts(objects.git, own, { base, ours, theirs });
  return merge.type === "merged" ? await withBytes(objects, version, merge.bytes) : undefined;
}

/** The files that have been merged in and that the watch does not list, as when the copy ignores them. */
async function readUnlisted(parts: CopyParts, objects: Objects, listed: ReadonlySet<string>): Promise<FileDelta[]> {
  const deltas: FileDelta[] = [];
  for (const merged of parts.saved.merged.filter((delta) => !listed.has(pathOfDelta(delta)))) {
    const contents = new Map<string, Content>();
    const present = readVersion(parts, "copy", pathOfDelta(merged), contents);
    if (present === undefined || present?.id === merged.after?.id) continue;
    const after = present && await withBytes(objects, present, bytesOfContent(contents.get(present.id)!));
    deltas.push({ before: merged.after, after });
  }
  return deltas;
}

/** `changes` and `unseen` are what the watch has found since the start. The contents are those of both sides. */
export async function rebaseOnProject(
  parts: CopyParts,
  { changes, unseen }: { changes: ChangeSet; unseen: Unseen[] },
  signal: AbortSignal,
): Promise<{ changes: ChangeSet; unseen: Unseen[]; contents: Map<string, Uint8Array> }> {
  const { copy, saved, relocation } = parts;
  const [prepared, merged] = [byPath(saved.prepared), byPath(saved.merged)];

  function originOf(path: string): FileVersion | null | undefined {
    return merged.has(path) ? merged.get(path)!.after : prepared.get(path)?.before;
  }

  const git = copy.git(signal);
  const objects: Objects = { git, contents: new Map() };
  const listed = new Set([...changes.map(pathOfDelta), ...unseen.map(({ path }) => path)]);
  const found = [...changes, ...await readUnlisted(parts, objects, listed)];
  const versions = found.flatMap((delta) => {
    const setup = prepared.get(pathOfDelta(delta));
    return [delta.before, delta.after, originOf(pathOfDelta(delta)), setup?.before, setup?.after];
  });
  for (const [id, bytes] of await readObjects(git, versions.flatMap((version) => version?.id ?? []))) {
    objects.contents.set(id, bytes);
  }

  const gone = found.filter(({ after }) => !after).flatMap((delta) => prepared.get(pathOfDelta(delta)) ?? []);
  const rebased: FileDelta[] = [];
  for (const delta of found) {
    const path = pathOfDelta(delta);
    const origin = originOf(path);
    const before = origin === undefined ? delta.before : origin;
    let { after } = delta;
    // A file that was only moved takes the setup's changes along.
    const setup = prepared.get(path) ?? (before ? undefined : gone.find((moved) => moved.after?.id === after?.id));
    if (after && after.id !== before?.id && setup) {
      const separated = await withoutSetup(parts, objects, after, setup);
      // The file then lands as the checks have seen it.
      if (!separated) parts.caveats.withSetup.add(path);
      after = separated ?? after;
    }
    const content = after && after.id !== before?.id ? objects.contents.get(after.id) : undefined;
    const bytes = content && rewriteBytes(content, relocation.toProject);
    if (bytes) after = await withBytes(objects, after!, bytes);
    if (content && namesCopy(parts, bytes ?? content)) parts.caveats.namingCopy.add(path);
    rebased.push({ before, after });
  }
  const rebaseUnseen = (file: Unseen): Unseen =>
    originOf(file.path) === undefined ? file : { ...file, before: originOf(file.path) };
  return { changes: rebased.filter(isChange), unseen: unseen.map(rebaseUnseen), contents: objects.contents };
}
