// Keeping a sandboxed agent's git away from what the sandbox has closed. `git stash -u` and `git clean` fail on an
// untracked path that they cannot remove, and `git add -A` fails on a device that stands in for a file.
import { join } from "node:path";
import { readText } from "../system/files.ts";
import { isInside, relativeTo } from "../system/paths.ts";
import type { TurnRequest } from "./provider.ts";

const escape = (path: string): string => path.replace(/[\\*?[\] ]/g, "\\$&");

/** The file and the variables that make git ignore the `closed` paths, and whatever the `patterns` match. */
export function excludeFromGit(
  { git, scratch }: TurnRequest,
  closed: string[],
  patterns: string[] = [],
): { env: Record<string, string>; files: Record<string, string> } {
  if (!git) return { env: {}, files: {} };
  const paths = closed.filter((path) => isInside(git.root, path)).map((path) =>
    `/${escape(relativeTo(git.root, path))}`
  );
  // This setting takes the place of the user's own file, so that file's lines come first.
  const lines = [readText(git.excludesFile, "follow") ?? "", ...paths, ...patterns, ""];
  const file = join(scratch, "git-excludes");
  const count = Number(Deno.env.get("GIT_CONFIG_COUNT")) || 0;
  return {
    files: { [file]: lines.join("\n") },
    env: {
      GIT_CONFIG_COUNT: `${count + 1}`,
      [`GIT_CONFIG_KEY_${count}`]: "core.excludesFile",
      [`GIT_CONFIG_VALUE_${count}`]: file,
    },
  };
}
