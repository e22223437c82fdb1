// Getting a file's whole contents, before and after, from its patch. A patch names both by their object ids, so
// whatever is found under those ids is certain.
import { concat, discard } from "../files.ts";
import { type Git, nulJoined } from "./git.ts";
import { type Contents, readObjects } from "./objects.ts";
import { type FileVersion, neededObjects, type Transition } from "./versions.ts";

export type PatchedFile = { transition: Transition; patch: Uint8Array };

/** The paths of a file before and after. Null where it does not exist. */
type Paths = { before: string | null; after: string | null };

// No line of content can look like these, because it starts with a sign or a space.
const ID_BEFORE = /^index (\w*[^0\W]\w*)\.\./m;
const ID_AFTER = /^index \w+\.\.(\w*[^0\W]\w*)/m;
const MODE_BEFORE = /^(?:old mode|deleted file mode|index \S+) (\d+)$/m;
const MODE_AFTER = /^(?:new mode|new file mode|index \S+) (\d+)$/m;

/** Reads one file's part of a patch. It names no id or mode that stayed the same, so those may be empty on both sides. */
export function transitionOfPatch(patch: Uint8Array, paths: Paths): Transition {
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
async function deriveOtherSide(git: Git, index: string, files: PatchedFile[], known: keyof Transition): Promise<void> {
  if (files.length === 0) return;
  const env = { GIT_INDEX_FILE: index };
  discard(index);
  const versions = files.map(({ transition }) => transition[known]).filter((version) => version !== null);
  const entries = versions.map(({ mode, id, path }) => `${mode} ${id}\t${path}`);
  if (entries.length > 0) await git.bytes(["update-index", "-z", "--index-info"], { env, input: nulJoined(entries) });
  const direction = known === "after" ? ["--reverse"] : [];
  const input = concat(files.map(({ patch }) => patch));
  await git.bytes(["apply", "--cached", "--whitespace=nowarn", ...direction], { env, input });
}

/** The contents of the files of which git has one side as an object. Those of any other file are left out. */
export async function recoverContents(git: Git, index: string, files: PatchedFile[]): Promise<Contents> {
  const ids = files.flatMap(({ transition }) => neededObjects(transition));
  const found = await readObjects(git, ids);
  const isKnown = (version: FileVersion | null): boolean => version === null || found.has(version.id);
  const lackAfter = files.filter(({ transition }) => isKnown(transition.before) && !isKnown(transition.after));
  const lackBefore = files.filter(({ transition }) => !isKnown(transition.before) && isKnown(transition.after));
  await deriveOtherSide(git, index, lackAfter, "before");
  await deriveOtherSide(git, index, lackBefore, "after");
  return await readObjects(git, ids);
}
