import { discard } from "../files.ts";
import { type Git, nulJoined } from "./git.ts";
import type { Entry } from "./status.ts";
import type { FileVersion, Transition } from "./versions.ts";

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
  transition: Transition;
};

/** One file's entries at two moments. */
export type EntryPair = { path: string; before: Entry; after: Entry };

/** What git's `--raw` list says of a file. */
type RawDiff = Omit<FileDiff, "lines" | "patch">;

const CHANGES: Record<string, FileDiff["change"]> = { A: "created", D: "deleted", R: "renamed" };

const DIFF_FORMATS = ["-z", "--raw", "--numstat", "--patch", "--binary", "--full-index"];

/** No other line of a patch starts like this, because a line of content always starts with a sign or a space. */
const FILE_HEADER = /(?<=^|\n)diff --git [^\n]*/g;

/** Builds a tree of one side of the pairs, with `prefix` taken off their paths, and returns its id. */
async function writeTree(
  git: Git,
  draftIndex: string,
  pairs: EntryPair[],
  side: "before" | "after",
  prefix: string,
): Promise<string> {
  const index = `${draftIndex}.${side}`;
  const env = { GIT_INDEX_FILE: index };
  discard(index);
  const lines = pairs.filter((pair) => pair[side]).map((pair) => `${pair[side]}\t${pair.path.slice(prefix.length)}`);
  if (lines.length > 0) await git.bytes(["update-index", "-z", "--index-info"], { env, input: nulJoined(lines) });
  const treeId = await git.text(["write-tree"], { env });
  return treeId.trim();
}

/** Cuts a patch into one part for each file. */
export function splitPatch(patch: Uint8Array): Uint8Array[] {
  // In a single-byte encoding, positions in the text are positions in the bytes.
  const text = new TextDecoder("latin1").decode(patch);
  const starts: number[] = [];
  let previousHeader: string | undefined;
  for (const match of text.matchAll(FILE_HEADER)) {
    const [header] = match;
    // A file that became a link, or the reverse, is written as a deletion and a creation under the same header.
    if (header !== previousHeader) starts.push(match.index);
    previousHeader = header;
  }
  return starts.map((start, n) => patch.subarray(start, starts[n + 1]));
}

/** Git writes zeros for the id of the side on which a file does not exist. */
function versionOf(path: string, mode: string, id: string): FileVersion | null {
  return /[^0]/.test(id) ? { path, mode, id } : null;
}

/**
 * Reads the `--raw` list at the start of `fields`, and returns the fields after it too. Each file has the field
 * `:<mode> <mode> <id> <id> <status>` and then its path. A renamed file has its earlier path in between.
 */
function parseRawList(fields: string[]): { diffs: RawDiff[]; rest: string[] } {
  const diffs: RawDiff[] = [];
  let at = 0;
  while (fields[at]?.startsWith(":")) {
    const [beforeMode = "", afterMode = "", beforeId = "", afterId = "", status = ""] = fields[at]!.slice(1).split(" ");
    const change = CHANGES[status.charAt(0)] ?? "modified";
    const from = change === "renamed" ? fields[at + 1]! : undefined;
    at += from === undefined ? 2 : 3;
    const path = fields[at - 1]!;
    const transition = {
      before: versionOf(from ?? path, beforeMode, beforeId),
      after: versionOf(path, afterMode, afterId),
    };
    diffs.push({ path, change, from, transition });
  }
  return { diffs, rest: fields.slice(at) };
}

/** Reads `<insertions>\t<deletions>\t<path>`. A binary file has dashes for the counts. */
function parseLineCounts(field: string): FileDiff["lines"] {
  const [insertions, deletions] = field.split("\t").map(Number) as [number, number];
  return Number.isNaN(insertions) ? null : { insertions, deletions };
}

/** Reads the output of `DIFF_FORMATS`: the `--raw` list, the `--numstat` list, an empty field, and the patch. */
function parseDiff(output: Uint8Array): FileDiff[] {
  const listsEnd = output.findIndex((byte, n) => byte === 0 && output[n + 1] === 0);
  const fields = new TextDecoder().decode(output.subarray(0, listsEnd)).split("\0");
  const patches = splitPatch(output.subarray(listsEnd + 2));
  const { diffs, rest: numstat } = parseRawList(fields);

  const files: FileDiff[] = [];
  let at = 0;
  for (const [n, diff] of diffs.entries()) {
    files.push({ ...diff, lines: parseLineCounts(numstat[at]!), patch: patches[n]! });
    // The two paths of a renamed file are fields of their own.
    at += diff.from ? 3 : 1;
  }
  return files;
}

/** Diffs the given files. Two small trees are built for that, so the cost does not depend on the repository's size. */
export async function diffEntries(
  git: Git,
  draftIndex: string,
  pairs: EntryPair[],
  prefix: string,
): Promise<FileDiff[]> {
  if (pairs.length === 0) return [];
  const trees = await Promise.all([
    writeTree(git, draftIndex, pairs, "before", prefix),
    writeTree(git, draftIndex, pairs, "after", prefix),
  ]);
  const output = await git.bytes(["-c", "core.quotepath=false", "diff-tree", "-r", "-M", ...DIFF_FORMATS, ...trees]);
  return parseDiff(output);
}
