// Getting a file's whole contents, before and after, from its patch. A patch names both by their object ids, so
// whatever is found under those ids is certain.
import { join } from "node:path";
import { concat, discard } from "../system/files.ts";
import type { Git } from "../system/git/git.ts";
import { readObjects } from "../system/git/objects.ts";
import { storeObjects } from "../system/git/snapshot.ts";
import { setEntries } from "../system/git/status.ts";
import type { Target } from "./apply.ts";
import { type ChangeSet, entryOf, type FileDelta, type FileVersion, neededObjects, pathsIn } from "./change_set.ts";
import type { Contents } from "./contents.ts";
import { splitPatch } from "./diff.ts";
import { readState } from "./file_state.ts";
import { fromTop } from "./tree.ts";

type PatchedFile = { delta: FileDelta; patch: Uint8Array };

/** The paths of a file before and after. Null where it does not exist. */
type Paths = { before: string | null; after: string | null };

// No line of content can look like these, because it starts with a sign or a space.
const ID_BEFORE = /^index (\w*[^0\W]\w*)\.\./m;
const ID_AFTER = /^index \w+\.\.(\w*[^0\W]\w*)/m;
const MODE_BEFORE = /^(?:old mode|deleted file mode|index \S+) (\d+)$/m;
const MODE_AFTER = /^(?:new mode|new file mode|index \S+) (\d+)$/m;

/** Reads one file's part of a patch. It names no id or mode that stayed the same, so those may be empty on both sides. */
export function deltaOfPatch(patch: Uint8Array, paths: Paths): FileDelta {
  // Unlike a regular expression, git ends a line only at a newline.
  const text = new TextDecoder("latin1").decode(patch).replaceAll("\r", " ");
  function versionAt(path: string | null, mode: RegExp, id: RegExp): FileVersion | null {
    return path === null ? null : { path, mode: mode.exec(text)?.[1] ?? "", id: id.exec(text)?.[1] ?? "" };
  }
  return {
    before: versionAt(paths.before, MODE_BEFORE, ID_BEFORE),
    after: versionAt(paths.after, MODE_AFTER, ID_AFTER),
  };
}

/** Applies patches to their `known` side in a spare index, which leaves the other side among git's objects. */
async function deriveOtherSide(git: Git, index: string, files: PatchedFile[], known: keyof FileDelta): Promise<void> {
  if (files.length === 0) return;
  const env = { GIT_INDEX_FILE: index };
  discard(index);
  const versions = files.flatMap(({ delta }) => delta[known] ?? []);
  await setEntries(git, versions.map((version) => [version.path, entryOf(version)]), env);
  const direction = known === "after" ? ["--reverse"] : [];
  const input = concat(files.map(({ patch }) => patch));
  try {
    await git.bytes(["apply", "--cached", "--whitespace=nowarn", ...direction], { env, input });
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    // A patch that was redacted no longer applies, and must not cost the others.
    if (files.length > 1) { for (const file of files) await deriveOtherSide(git, index, [file], known); }
  }
}

const idsOf = ({ before, after }: FileDelta): string => `${before?.id} ${after?.id}`;

/**
 * Adds to the `stored` contents those that `patch` leads to: from a side that git has, or that the target's file is in.
 * A content that holds a secret is found in no other way.
 */
export async function withContentsFromPatch(
  target: Target,
  changes: ChangeSet,
  stored: Contents,
  patch: Uint8Array,
): Promise<Contents> {
  const lacking = changes.filter((delta) => neededObjects(delta).some((id) => !stored.has(id)));
  if (lacking.length === 0) return stored;
  const { git, root } = target;
  const index = join(target.scratch, "draft");
  const paths = pathsIn(lacking).map((path) => fromTop(target, path));
  await storeObjects(git, index, paths.filter((path) => readState(root, path, target).type === "file"));

  const parts = new Map<string, Uint8Array>();
  for (const part of splitPatch(patch)) {
    const { before, after } = deltaOfPatch(part, { before: "", after: "" });
    parts.set(idsOf({ before: before?.id ? before : null, after: after?.id ? after : null }), part);
  }
  const files = lacking.flatMap((delta) => parts.has(idsOf(delta)) ? { delta, patch: parts.get(idsOf(delta))! } : []);
  const ids = lacking.flatMap(neededObjects);
  const found = await readObjects(git, ids);
  const isKnown = (version: FileVersion | null): boolean => version === null || found.has(version.id);
  await deriveOtherSide(
    git,
    index,
    files.filter(({ delta }) => isKnown(delta.before) && !isKnown(delta.after)),
    "before",
  );
  await deriveOtherSide(
    git,
    index,
    files.filter(({ delta }) => !isKnown(delta.before) && isKnown(delta.after)),
    "after",
  );
  return new Map([...stored, ...await readObjects(git, ids)]);
}
