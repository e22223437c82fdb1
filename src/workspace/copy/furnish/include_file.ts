// `.worktreeinclude`, in which the user names the ignored files that a copy gets. Paths are from the top of the work
// tree, and a folder's ends in a slash.
import { join } from "node:path";
// @ts-types="@types/picomatch"
import picomatch from "picomatch";
import { decodeLeniently } from "../../../system/decode.ts";
import { readRegular } from "../../../system/files.ts";
import { foldersAbove } from "../../../system/git/unseen.ts";
import { withoutSlash } from "../ignored.ts";

export const INCLUDE_FILE = ".worktreeinclude";

const LARGEST_BYTES = 1 << 20;

/** The top of the work tree, and each folder from there down to the one that holds the path. */
export function foldersOver(path: string): string[] {
  return ["", ...foldersAbove(path).map((folder) => `${folder}/`)];
}

/** The patterns of one folder's file, in whichever encoding it was saved. */
function readPatterns(root: string, folder: string): string[] {
  const reading = readRegular(join(root, folder, INCLUDE_FILE), LARGEST_BYTES, "follow");
  const lines = reading.type === "read" ? decodeLeniently(reading.bytes).split("\n") : [];
  return lines.map((line) => line.trim()).filter((line) => /^[^#]/.test(line) && !line.includes("\0"));
}

/** The patterns of these folders' files as git takes them at the top of the work tree, the strongest last. */
export function readPatternsFromTop(root: string, folders: string[]): string[] {
  return [...new Set(folders)].sort().flatMap((folder) =>
    readPatterns(root, folder).map((line) => {
      const negation = line.startsWith("!") ? "!" : "";
      const pattern = line.slice(negation.length);
      const below = withoutSlash(pattern).includes("/") ? pattern.replace(/^\//, "") : `**/${pattern}`;
      return `${negation}/${folder.replace(/[*?[\\]/g, "\\$&")}${below}`;
    })
  );
}

/** What the last matching line says of a path itself: in, out, or nothing. */
export function isIncluded(root: string, path: string): boolean | undefined {
  let verdict: boolean | undefined;
  for (const folder of foldersOver(withoutSlash(path))) {
    for (const line of readPatterns(root, folder)) {
      const pattern = line.replace(/^!/, "").replace(/\/(\*\*?)?$/, "");
      const anchored = pattern.includes("/") ? pattern.replace(/^\//, "") : `**/${pattern}`;
      const matches = anchored !== "" &&
        picomatch.isMatch(withoutSlash(path).slice(folder.length), anchored, { dot: true });
      if (matches) verdict = !line.startsWith("!");
    }
  }
  return verdict;
}
