// Writing a row of commits as objects. No ref leads to them yet, so a kill leaves nothing that counts.
import { concat, toBytes } from "../../files.ts";
import type { Git } from "../git.ts";
import type { Entry } from "../status.ts";
import type { Committer } from "./user_git.ts";

/** `edits` has the new entry of each path that changes, from the top of the work tree. */
export type NewCommit = { message: string; edits: ReadonlyMap<string, Entry> };

/** The import needs a branch to build on. It is emptied at the end, and git then writes no ref for it. */
const DRAFT = "refs/clawform/draft";

const quote = (path: string): string => `"${path.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;

function dataOf(content: string | Uint8Array): Uint8Array[] {
  const bytes = toBytes(content);
  return [toBytes(`data ${bytes.length}\n`), bytes, toBytes("\n")];
}

/** Removals go first, since a file may have become a folder. */
function editLines(edits: NewCommit["edits"]): string {
  const removals = [...edits].filter(([, entry]) => entry === null).map(([path]) => `D ${quote(path)}\n`);
  const others = [...edits].filter(([, entry]) => entry !== null).map(([path, entry]) => `M ${entry} ${quote(path)}\n`);
  return [...removals, ...others].join("");
}

/** One process does it all, where `commit-tree` would take three for each commit. */
async function importAll(
  git: Git,
  { author, committer }: Committer,
  parent: string | null,
  commits: NewCommit[],
  blobs: Iterable<Uint8Array>,
): Promise<string[]> {
  const ofBlobs = [...blobs].flatMap((bytes) => [toBytes("blob\n"), ...dataOf(bytes)]);
  const ofCommits = commits.flatMap(({ message, edits }, index) => [
    toBytes(`commit ${DRAFT}\nmark :${index + 1}\nauthor ${author}\ncommitter ${committer}\n`),
    ...dataOf(message),
    toBytes(`${index === 0 && parent ? `from ${parent}\n` : ""}${editLines(edits)}\nget-mark :${index + 1}\n`),
  ]);
  const input = concat([...ofBlobs, ...ofCommits, toBytes(`reset ${DRAFT}\n\ndone\n`)]);
  return (await git.text(["fast-import", "--quiet", "--done"], { input })).trim().split("\n");
}

/** Returns their ids. `blobs` are the contents that git may not have yet. */
export async function writeCommits(
  git: Git,
  committer: Committer,
  parent: string | null,
  commits: NewCommit[],
  blobs: Iterable<Uint8Array>,
): Promise<string[]> {
  const unsigned = await importAll(git, committer, parent, commits, blobs);
  if (!committer.signs) return unsigned;
  const signed: string[] = [];
  for (const [index, commit] of unsigned.entries()) {
    const before = signed.at(-1) ?? parent;
    const args = ["commit-tree", "-S", ...before ? ["-p", before] : [], `${commit}^{tree}`];
    signed.push((await git.text(args, { input: commits[index]!.message })).trim());
  }
  return signed;
}
