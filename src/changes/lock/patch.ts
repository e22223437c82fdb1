// The patch of a lock is that of its whole text, so that git can apply it.
import { join } from "node:path";
import { toBytes } from "../../system/files.ts";
import { writeObject } from "../../system/git/objects.ts";
import type { Target } from "../apply.ts";
import { FILE_MODE, type FileVersion } from "../change_set.ts";
import { diffChanges, type FileDiff } from "../diff.ts";

/** Nothing if the texts are the same. An empty one is a lock that does not exist. */
export async function diffLock(
  { git, scratch }: Target,
  path: string,
  from: string,
  to: string,
): Promise<FileDiff | undefined> {
  if (from === to) return undefined;
  const versionOfText = async (text: string): Promise<FileVersion | null> =>
    text === "" ? null : { path, mode: FILE_MODE, id: await writeObject(git, toBytes(text)) };
  const [before, after] = await Promise.all([versionOfText(from), versionOfText(to)]);
  return (await diffChanges(git, join(scratch, "draft"), [{ before, after }]))[0];
}
