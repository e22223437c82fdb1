import { discard } from "../files.ts";
import { type Git, nulJoined } from "./git.ts";
import type { Entry } from "./snapshot.ts";

/** One file's difference between two moments. */
export type FileDiff = {
  path: string;
  change: "created" | "modified" | "deleted" | "renamed";
  /** The earlier path of a renamed file. */
  from?: string;
  /** Null for a binary file. */
  lines: { insertions: number; deletions: number } | null;
  /** Its part of a binary patch. */
  patch: Uint8Array;
  /** The ids of its contents, before and after. */
  objects: string[];
};

const CHANGES: Record<string, FileDiff["change"]> = { A: "created", D: "deleted", R: "renamed" };

async function writeTree(git: Git, index: string, entries: [string, Entry][]): Promise<string> {
  const env = { GIT_INDEX_FILE: index };
  discard(index);
  const input = nulJoined(entries.flatMap(([path, entry]) => entry ? [`${entry}\t${path}`] : []));
  if (input) await git.bytes(["update-index", "-z", "--index-info"], { env, input });
  return (await git.text(["write-tree"], { env })).trim();
}

/** Cuts a patch into one part for each file. No other line starts like a header: content is always behind a sign. */
export function splitPatch(patch: Uint8Array): Uint8Array[] {
  // In a single-byte encoding, positions in the text are positions in the bytes.
  const headers = [...new TextDecoder("latin1").decode(patch).matchAll(/(?<=^|\n)diff --git [^\n]*/g)];
  // A file that became a link, or the reverse, is written as a deletion and a creation under the same header.
  const starts = headers.filter(([header], n) => header !== headers[n - 1]?.[0]).map(({ index }) => index);
  return starts.map((start, n) => patch.subarray(start, starts[n + 1]));
}

/** Diffs the given files. Two small trees are built for that, so the cost does not depend on the repository's size. */
export async function diffEntries(
  git: Git,
  draftIndex: string,
  pairs: { path: string; before: Entry; after: Entry }[],
  prefix: string,
): Promise<FileDiff[]> {
  if (pairs.length === 0) return [];
  const trees = await Promise.all(
    (["before", "after"] as const).map((side) =>
      writeTree(git, `${draftIndex}.${side}`, pairs.map((pair) => [pair.path.slice(prefix.length), pair[side]]))
    ),
  );
  const formats = ["-z", "--raw", "--numstat", "--patch", "--binary", "--full-index"];
  const output = await git.bytes(["-c", "core.quotepath=false", "diff-tree", "-r", "-M", ...formats, ...trees]);
  // An empty field ends the lists, and the patch follows.
  const end = output.findIndex((byte, n) => byte === 0 && output[n + 1] === 0);
  const fields = new TextDecoder().decode(output.subarray(0, end)).split("\0");
  const sections = splitPatch(output.subarray(end + 2));
  const files: FileDiff[] = [];
  let at = 0;
  while (fields[at]?.startsWith(":")) {
    const [, , before = "", after = "", [status = ""] = ""] = fields[at++]!.split(" ");
    const from = status === "R" ? { from: fields[at++]! } : {};
    files.push({
      path: fields[at++]!,
      change: CHANGES[status] ?? "modified",
      ...from,
      lines: null,
      patch: sections[files.length]!,
      objects: [before, after].filter((id) => /[^0]/.test(id)),
    });
  }
  for (const file of files) {
    const [insertions, deletions] = fields[at]!.split("\t").map(Number) as [number, number];
    if (!Number.isNaN(insertions)) file.lines = { insertions, deletions };
    at += file.from ? 3 : 1;
  }
  return files;
}
