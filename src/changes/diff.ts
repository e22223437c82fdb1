import { discard } from "../system/files.ts";
import type { Git } from "../system/git/git.ts";
import { setEntries } from "../system/git/status.ts";
import { type ChangeSet, entryOf, type FileDelta, type FileVersion, pathOfDelta } from "./change_set.ts";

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
  delta: FileDelta;
};

/** What git's `--raw` list says of a file. */
type RawDiff = Omit<FileDiff, "lines" | "patch">;

const CHANGES: Record<string, FileDiff["change"]> = { A: "created", D: "deleted", R: "renamed" };

const DIFF_FORMATS = ["-z", "--raw", "--numstat", "--patch", "--binary", "--full-index"];

/** No other line of a patch starts like this, because a line of content always starts with a sign or a space. */
const FILE_HEADER = /(?<=^|\n)diff --git [^\n]*/g;

/** Builds a tree of one side of the changes, and returns its id. */
async function writeTree(git: Git, draftIndex: string, changes: ChangeSet, side: keyof FileDelta): Promise<string> {
  const index = `${draftIndex}.${side}`;
  const env = { GIT_INDEX_FILE: index };
  discard(index);
  const versions = changes.flatMap((delta) => delta[side] ?? []);
  await setEntries(git, versions.map((version) => [version.path, entryOf(version)]), env);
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
function versionInDiff(path: string, mode: string, id: string): FileVersion | null {
  return /[^0]/.test(id) ? { path, mode, id } : null;
}

/**
 * Reads the `--raw` list at the start of `fields`, and returns the fields after it too. Each file has the field
 * `:<mode> <mode> <id> <id> <status>` and then its path. A renamed file has its earlier path in between.
 */
export function parseRawList(fields: string[]): { diffs: RawDiff[]; rest: string[] } {
  const diffs: RawDiff[] = [];
  let at = 0;
  while (fields[at]?.startsWith(":")) {
    const [beforeMode = "", afterMode = "", beforeId = "", afterId = "", status = ""] = fields[at]!.slice(1).split(" ");
    const change = CHANGES[status.charAt(0)] ?? "modified";
    const from = change === "renamed" ? fields[at + 1]! : undefined;
    at += from === undefined ? 2 : 3;
    const path = fields[at - 1]!;
    const delta = {
      before: versionInDiff(from ?? path, beforeMode, beforeId),
      after: versionInDiff(path, afterMode, afterId),
    };
    diffs.push({ path, change, from, delta });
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

/**
 * Finds the renames, line counts and patches of changes inside the project. Two small trees are built for that, so the
 * cost does not depend on the repository's size.
 */
export async function diffChanges(git: Git, draftIndex: string, changes: ChangeSet): Promise<FileDiff[]> {
  if (changes.length === 0) return [];
  const trees = await Promise.all([
    writeTree(git, draftIndex, changes, "before"),
    writeTree(git, draftIndex, changes, "after"),
  ]);
  const output = await git.bytes(["-c", "core.quotepath=false", "diff-tree", "-r", "-M", ...DIFF_FORMATS, ...trees]);

  // The given versions have their attributes, which git does not know.
  const byPath = new Map(changes.map((delta) => [pathOfDelta(delta), delta]));
  const given = (delta: FileDelta, side: keyof FileDelta): FileVersion | null =>
    delta[side] && (byPath.get(delta[side].path)?.[side] ?? delta[side]);
  return parseDiff(output).map((diff) => ({
    ...diff,
    delta: { before: given(diff.delta, "before"), after: given(diff.delta, "after") },
  }));
}
