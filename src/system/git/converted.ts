// Tracked files whose bytes are not those of their object, because git converted them when it added them (line ends,
// a filter).
import { join } from "node:path";
import { listFolder, stat } from "../files.ts";
import type { Git } from "./git.ts";
import type { Repository } from "./repository.ts";
import type { GitSettings } from "./settings.ts";

/** A regular file in the output of `ls-files --stage --debug`. The groups are its object id, path and size. */
const INDEXED_FILE = /^100\d+ (\w+) 0\t([^\0]+)\0(?:.*\n){4} *size: (\d+)/gm;

/** The index is searched as bytes, which saves a process. */
function listsAttributesFile(indexFile: string): boolean {
  const text = new TextDecoder("latin1").decode(Deno.readFileSync(indexFile));
  return text.includes("attributes\0");
}

/** Whether git may have converted any file. `shadow` is the folder that holds the copy of the index. */
export function mayConvert({ root, commonDir }: Repository, settings: GitSettings, shadow: string): boolean {
  const attributeFiles = [settings.attributesFile, join(commonDir, "info", "attributes"), join(root, ".gitattributes")];
  if (settings.autocrlf || attributeFiles.some(stat)) return true;
  const indexFiles = listFolder(shadow).filter(({ name }) => name.includes("index"));
  return indexFiles.some(({ name }) => listsAttributesFile(join(shadow, name)));
}

/** The index keeps each file's own size. Comparing that with its object's size finds the files without reading them. */
export async function findConverted(git: Git, pathspec: string[]): Promise<string[]> {
  const listing = await git.text(["ls-files", "-z", "--stage", "--debug", "--", ...pathspec]);
  // Going through the matches one by one saves holding all of them at once.
  const files = listing.matchAll(INDEXED_FILE).map((match) => ({
    objectId: match[1]!,
    path: match[2]!,
    size: match[3]!,
  })).toArray();
  const input = files.map(({ objectId }) => `${objectId}\n`).join("");
  const answer = await git.text(["cat-file", "--buffer", "--batch-check=%(objectsize)"], { input });
  const objectSizes = answer.split("\n");
  return files
    .filter(({ size }, n) => size !== objectSizes[n] && !objectSizes[n]?.endsWith("missing"))
    .map(({ path }) => path);
}
