import { join } from "node:path";
import { expandPath, homeFolder } from "../paths.ts";
import { findTool } from "../process/executable.ts";
import { Git } from "./git.ts";
import type { Repository } from "./repository.ts";

/** The little that we take from the user's git set-up. Reading it runs no command of theirs. */
export type GitSettings = {
  executable: string;
  /** The commit that is checked out, if there is one. */
  head: string | undefined;
  excludesFile: string;
  attributesFile: string;
  hooksPath: string | undefined;
  autocrlf: boolean;
  /** What must be the same for another git directory to read this index and work tree. */
  carried: [key: string, value: string][];
  sha256: boolean;
};

const CARRIED = ["filemode", "symlinks", "ignorecase", "precomposeunicode", "sparsecheckout", "sparsecheckoutcone"];

/** Throws if git is missing or cannot read the repository. */
export async function readGitSettings(repository: Repository, signal: AbortSignal): Promise<GitSettings> {
  const { root, gitDir, commonDir } = repository;
  const executable = findTool("git", root);
  if (!executable) throw new Error("git is not installed");
  const inherited = Object.entries(Deno.env.toObject()).filter(([name]) => !/^GIT_(?!CONFIG)/.test(name));
  const env = { ...Object.fromEntries(inherited), GIT_DIR: gitDir, GIT_COMMON_DIR: commonDir };
  const git = new Git(executable, root, env, signal);
  const [entries, head] = await Promise.all([
    git.fields(["config", "-z", "--get-regexp", "^(core|extensions)\\."], { accept: [1] }),
    git.text(["rev-parse", "--quiet", "--verify", "HEAD"], { accept: [1] }),
  ]);
  const config = new Map(
    entries.map((entry) => entry.split("\n", 2) as [string, string?]).map(([k, v]) => [k, v ?? "true"]),
  );
  const path = (key: string): string | undefined => config.get(key) ? expandPath(root, config.get(key)!) : undefined;
  const userFolder = join(Deno.env.get("XDG_CONFIG_HOME") || join(homeFolder(), ".config"), "git");
  return {
    executable,
    head: head.trim() || undefined,
    excludesFile: path("core.excludesfile") ?? join(userFolder, "ignore"),
    attributesFile: path("core.attributesfile") ?? join(userFolder, "attributes"),
    hooksPath: path("core.hookspath"),
    autocrlf: /^(true|input|yes|on|1)$/i.test(config.get("core.autocrlf") ?? ""),
    carried: [...config].filter(([key]) => CARRIED.includes(key.slice("core.".length))),
    sha256: config.get("extensions.objectformat") === "sha256",
  };
}
