// Keeping a sandboxed agent's git away from what the sandbox has closed. `git stash -u` and `git clean` fail on an
// untracked path that they cannot remove, and `git add -A` fails on a device that stands in for a file.
import { join } from "node:path";
import { readText } from "../system/files.ts";
import { addedConfigVariables } from "../system/git/version.ts";
import { isInside, relativeTo } from "../system/paths.ts";
import type { EnvWithFiles, TurnRequest } from "./provider.ts";

/** The line of an ignore file that matches this one path. */
function patternFor(path: string, root: string): string {
  const escaped = relativeTo(root, path).replace(/[\\*?[\] ]/g, "\\$&");
  return `/${escaped}`;
}

/** The file and the variables that make git ignore the `closed` paths, and whatever the `patterns` match. */
export function excludeFromGit({ git, scratch }: TurnRequest, closed: string[], patterns: string[] = []): EnvWithFiles {
  if (!git) return { env: {}, files: {} };
  const closedPatterns = closed
    .filter((path) => isInside(git.root, path))
    .map((path) => patternFor(path, git.root));
  // This setting takes the place of the user's own file, so that file's lines come first.
  const userExcludes = readText(git.excludesFile, "follow") ?? "";
  const lines = [userExcludes, ...closedPatterns, ...patterns];
  const file = join(scratch, "git-excludes");
  return {
    files: { [file]: `${lines.join("\n")}\n` },
    env: addedConfigVariables([["core.excludesFile", file]]),
  };
}
