// Merging two edits of one text, three ways.
import { join } from "node:path";
import { concat, equalBytes, toBytes } from "../files.ts";
import { type Git, nulJoined } from "./git.ts";

/** `ours` and `theirs` both came from `base`. */
export type MergeSides = { base: Uint8Array; ours: Uint8Array; theirs: Uint8Array };

export type Merge = { type: "merged"; bytes: Uint8Array } | { type: "conflict" };

const NEWLINE = 10;

/** The same lines from last to first. Doing it twice gives the text back, with or without a final newline. */
function upsideDown(text: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [];
  let start = 0;
  for (let end = text.indexOf(NEWLINE); end !== -1; end = text.indexOf(NEWLINE, start)) {
    parts.push(text.subarray(start, end), text.subarray(end, end + 1));
    start = end + 1;
  }
  parts.push(text.subarray(start));
  return concat(parts.reverse());
}

/** Returns their paths, in the order in which git takes them. */
function writeSides(scratch: string, sides: MergeSides): string[] {
  return (["ours", "base", "theirs"] as const).map((side) => {
    const path = join(scratch, `merge.${side}`);
    Deno.writeFileSync(path, sides[side]);
    return path;
  });
}

async function runMergeFile(git: Git, scratch: string, sides: MergeSides, flags: string[] = []): Promise<Merge> {
  const paths = writeSides(scratch, sides);
  try {
    return { type: "merged", bytes: await git.bytes(["merge-file", "--stdout", "--quiet", ...flags, ...paths]) };
  } catch (error) {
    // Git fails for conflicts and for binary files. What is not an Error is the reason of an aborted signal.
    if (!(error instanceof Error)) throw error;
    return { type: "conflict" };
  }
}

/**
 * Among lines that repeat, an edit can be read as standing in several places, and git picks the last. So the texts are
 * also merged upside down, where it picks the first. If the results differ, the right one is unknown: a conflict.
 */
export async function mergeTexts(git: Git, scratch: string, sides: MergeSides): Promise<Merge> {
  const merge = await runMergeFile(git, scratch, sides);
  if (merge.type === "conflict") return merge;
  const turned = { base: upsideDown(sides.base), ours: upsideDown(sides.ours), theirs: upsideDown(sides.theirs) };
  const second = await runMergeFile(git, scratch, turned);
  const agrees = second.type === "merged" && equalBytes(upsideDown(second.bytes), merge.bytes);
  return agrees ? merge : { type: "conflict" };
}

/** What git's markers call the two sides. */
export type SideNames = { ours: string; theirs: string };

function withLineEnd(text: Uint8Array): Uint8Array {
  return text.length === 0 || text.at(-1) === NEWLINE ? text : concat([text, Uint8Array.of(NEWLINE)]);
}

/** Both sides in one text, with markers round each conflict. Where git sees none, they go round the whole of both. */
export async function markConflicts(
  git: Git,
  scratch: string,
  sides: MergeSides,
  names: SideNames,
): Promise<Uint8Array> {
  const labels = ["-L", names.ours, "-L", "base", "-L", names.theirs];
  const args = ["-c", "merge.conflictStyle=merge", "merge-file", "--quiet", ...labels];
  const paths = writeSides(scratch, sides);
  // Git exits with the number of conflicts, and leaves its result in the first file.
  const hasConflicts = await git.bytes([...args, ...paths]).then(() => false, (error) => {
    if (!(error instanceof Error)) throw error;
    return true;
  });
  const marked = Deno.readFileSync(paths[0]!);
  if (hasConflicts && !equalBytes(marked, sides.ours)) return marked;
  return concat([
    toBytes(`<<<<<<< ${names.ours}\n`),
    withLineEnd(sides.ours),
    toBytes("=======\n"),
    withLineEnd(sides.theirs),
    toBytes(`>>>>>>> ${names.theirs}\n`),
  ]);
}

/** For a file that the user has marked `merge=union`, keeps the lines of both sides. `path` is from the top of the tree. */
export async function uniteTexts(git: Git, scratch: string, sides: MergeSides, path: string): Promise<Merge> {
  const [, , driver] = await git.fields(["check-attr", "-z", "--stdin", "merge"], { input: nulJoined([path]) });
  return driver === "union" ? await runMergeFile(git, scratch, sides, ["--union"]) : { type: "conflict" };
}
