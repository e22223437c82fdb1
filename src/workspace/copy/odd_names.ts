// Files whose names are not UTF-8. Deno cannot name them, so their names stay bytes, and only git touches them.
import { concat, discard, orNothing } from "../../system/files.ts";
import type { Git } from "../../system/git/git.ts";

/** What a byte that is not UTF-8 is read as. */
export const isOddName = (path: string): boolean => path.includes("\uFFFD");

/** The names that `ls-files` gives with these flags and that are not UTF-8, each with its final NUL. */
export async function listOddNames(git: Git, flags: string[]): Promise<Uint8Array> {
  const listing = await git.bytes(["ls-files", "-z", "--exclude-standard", ...flags]);
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const names: Uint8Array[] = [];
  for (let start = 0, end = listing.indexOf(0); end !== -1; start = end + 1, end = listing.indexOf(0, start)) {
    const name = listing.subarray(start, end + 1);
    if (orNothing(() => decoder.decode(name)) === undefined) names.push(name);
  }
  return concat(names);
}

/** Stores those of the named files that exist, and leaves them as the only entries of `draftIndex`. */
export async function storeOddFiles(git: Git, draftIndex: string, names: Uint8Array): Promise<void> {
  discard(draftIndex);
  await git.bytes(["update-index", "--add", "--remove", "-z", "--stdin"], {
    env: { GIT_INDEX_FILE: draftIndex },
    input: names,
  });
}

/** Gives a copy the project's odd files as they are now. Its watch then sees one only if it has changed. */
export async function copyOddFiles(project: Git, copy: Git, draftIndex: string): Promise<void> {
  const names = await listOddNames(project, ["--cached", "--others"]);
  await storeOddFiles(project, draftIndex, names);
  const env = { GIT_INDEX_FILE: draftIndex };
  await copy.bytes(["update-index", "--force-remove", "-z", "--stdin"], { input: names });
  await copy.bytes(["update-index", "-z", "--index-info"], {
    input: await project.bytes(["ls-files", "-z", "--stage"], { env }),
  });
  await copy.bytes(["checkout-index", "--index", "-z", "--stdin"], {
    input: await project.bytes(["ls-files", "-z"], { env }),
  });
}
