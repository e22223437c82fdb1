// The `.git` of a copy: a repository of its own, which borrows the project's objects and settings and can change none.
import { join } from "node:path";
import { makePrivateFolder, readText } from "../../system/files.ts";
import { readBranch } from "../../system/git/position.ts";
import type { Repository } from "../../system/git/repository.ts";
import type { GitSettings } from "../../system/git/settings.ts";

/** Files that say which part of the history or of the tree is there, and what is ignored or converted. */
const CARRIED_FILES = ["shallow", "info/exclude", "info/attributes", "info/sparse-checkout"];

const quoteInConfig = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;

function configFor({ gitDir, commonDir }: Repository, { sha256 }: GitSettings): string {
  return [
    "[include]",
    `path = ${quoteInConfig(join(commonDir, "config"))}`,
    `path = ${quoteInConfig(join(gitDir, "config.worktree"))}`,
    // Git takes the place of the work tree only from this file itself. No process of git's may outlive the copy.
    "[core]",
    `repositoryformatversion = ${sha256 ? 1 : 0}`,
    "bare = false",
    "fsmonitor = false",
    "[gc]",
    "auto = 0",
    "[maintenance]",
    "auto = false",
    ...sha256 ? ["[extensions]", "objectformat = sha256"] : [],
    "",
  ].join("\n");
}

export function repositoryAt(root: string): Repository {
  const gitDir = join(root, ".git");
  return { root, gitDir, commonDir: gitDir };
}

/** `refs` are the lines of a `packed-refs` file. The index is left to the caller. */
export function makeGitFolder(gitDir: string, source: Repository, settings: GitSettings, refs: string): void {
  for (const name of ["objects/info", "refs/heads", "info", "hooks"]) makePrivateFolder(join(gitDir, name));
  const write = (name: string, text: string): void => Deno.writeTextFileSync(join(gitDir, name), text);
  const branch = readBranch(source);
  write("HEAD", branch === null && settings.head ? `${settings.head}\n` : `ref: refs/heads/${branch ?? "main"}\n`);
  write("config", configFor(source, settings));
  write("packed-refs", refs);
  write("objects/info/alternates", `${join(source.commonDir, "objects")}\n`);
  for (const name of CARRIED_FILES) {
    const text = readText(join(source.gitDir, name), "follow") ?? readText(join(source.commonDir, name), "follow");
    if (text !== undefined) write(name, text);
  }
}
