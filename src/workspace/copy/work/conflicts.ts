// Putting both sides of a conflict into the copy's files, for the agent to settle.
import { FILE_MODE, type FileDelta, type FileVersion, LINK_MODE, pathOfDelta } from "../../../changes/change_set.ts";
import { bytesOfContent, type Content, objectIdOf, sizeOfContent } from "../../../changes/contents.ts";
import { LARGEST_MARKED_BYTES, SIDE_NAMES } from "../../../changes/markers.ts";
import type { Mergeable } from "../../../changes/merge_plan.ts";
import { markConflicts } from "../../../system/git/merge.ts";
import type { CopyParts } from "../parts.ts";
import { readVersion } from "./unseen_files.ts";

/** A file that does not exist is an empty text. Nothing for one that is no text. */
function textOf(version: FileVersion | null | undefined, contents: Map<string, Content>): Uint8Array | undefined {
  if (version === null) return new Uint8Array();
  const content = version && version.mode !== LINK_MODE ? contents.get(version.id) : undefined;
  if (!content || sizeOfContent(content) > LARGEST_MARKED_BYTES) return undefined;
  const bytes = bytesOfContent(content);
  return bytes.includes(0) ? undefined : bytes;
}

/** The change that takes the copy's file to one with markers. */
async function mark(
  parts: CopyParts,
  { before, after }: FileDelta,
  contents: Map<string, Content>,
  signal: AbortSignal,
): Promise<FileDelta | undefined> {
  const path = pathOfDelta({ before, after });
  const present = readVersion(parts, "copy", path, contents);
  const [base, ours, theirs] = [before, present, after].map((version) => textOf(version, contents));
  if (present === undefined || !base || !ours || !theirs) return undefined;
  const marked = await markConflicts(parts.copy.git(signal), parts.own, { base, ours, theirs }, SIDE_NAMES);
  const id = objectIdOf(marked, parts.settings);
  contents.set(id, marked);
  // A mode that only the project has changed is the one to keep.
  const kept = present && present.mode !== before?.mode ? present : after ?? present;
  return { before: present, after: { path, id, mode: kept?.mode ?? FILE_MODE, attributes: present?.attributes } };
}

/** The project's changes, with those to the `paths` giving markers instead. Nothing unless each of those is a text. */
export async function withMarkers(
  parts: CopyParts,
  changes: Mergeable,
  paths: string[],
  signal: AbortSignal,
): Promise<Mergeable | undefined> {
  const contents = new Map(changes.contents);
  const files: FileDelta[] = [];
  for (const delta of changes.files) {
    const replacement = paths.includes(pathOfDelta(delta)) ? await mark(parts, delta, contents, signal) : delta;
    if (!replacement) return undefined;
    files.push(replacement);
  }
  return { files, contents };
}
