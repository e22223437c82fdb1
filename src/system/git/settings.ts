import { join } from "node:path";
import { readText } from "../files.ts";
import { host } from "../host.ts";
import { expandPath, homeFolder } from "../paths.ts";
import { findTool } from "../process/executable.ts";
import { Git } from "./git.ts";
import { hasRefsInTable, type Repository } from "./repository.ts";
import { isTooOld, versionProbe } from "./version.ts";

/** The little that we take from the user's git set-up. Reading it runs no command of theirs. */
export type GitSettings = {
  executable: string;
  /** The commit that is checked out, if there is one. */
  head: string | undefined;
  /** The branch that is checked out. It is null where HEAD is detached. */
  branch: string | null;
  excludesFile: string;
  attributesFile: string;
  hooksPath: string | undefined;
  /** Whether some of the config is included only for repositories in certain folders. */
  variesByFolder: boolean;
  autocrlf: boolean;
  /** What must be the same for another git directory to read this index and work tree. */
  carried: [key: string, value: string][];
  sha256: boolean;
  isTooOld: boolean;
};

const CARRIED = ["filemode", "symlinks", "ignorecase", "precomposeunicode", "sparsecheckout", "sparsecheckoutcone"];

/** Variables that could point git at another repository or index. Those that choose its config files are kept. */
const GIT_VARIABLE = /^GIT_(?!CONFIG)/;

/** `:(optional)`, `%(prefix)` and `~user`. What the first one means depends on git's version. */
const NEEDS_GIT_TO_EXPAND = /^([:%]\(|~[^/])/;

function environmentFor({ gitDir, commonDir }: Repository): Record<string, string> {
  const inherited = Object.entries(host().env.toObject()).filter(([name]) => !GIT_VARIABLE.test(name));
  return { ...Object.fromEntries(inherited), GIT_DIR: gitDir, GIT_COMMON_DIR: commonDir };
}

/** Each entry is `<key>\n<value>`. A key without a value means true. */
function parseConfig(entries: string[]): Map<string, string> {
  const config = new Map<string, string>();
  for (const entry of entries) {
    const [key = "", value = "true"] = entry.split("\n", 2);
    config.set(key, value);
  }
  return config;
}

/** A git with the repository's own config. It is only for commands that read no file's contents, and run no hook. */
export function gitOf(executable: string, repository: Repository, signal: AbortSignal): Git {
  return new Git(executable, repository.root, environmentFor(repository), signal);
}

function isSet({ carried }: GitSettings, key: string, byDefault: boolean): boolean {
  const value = new Map(carried).get(key);
  return value === undefined ? byDefault : /^(true|yes|on|1)$/i.test(value);
}

export const ignoresCase = (settings: GitSettings): boolean => isSet(settings, "core.ignorecase", false);

/** Whether the file system keeps the permissions that a file is given. */
export const keepsPermissions = (settings: GitSettings): boolean => isSet(settings, "core.filemode", true);

/** The commit that a ref names, if there is one. */
export async function resolveRef(
  executable: string,
  repository: Repository,
  ref: string,
  signal: AbortSignal,
): Promise<string | null> {
  const git = gitOf(executable, repository, signal);
  const commit = await git.text(["rev-parse", "--quiet", "--verify", ref], { accept: [1] });
  return commit.trim() || null;
}

/** Null where HEAD is detached. Where the refs are in a table, the file `HEAD` names no branch, and git is asked. */
export async function readBranch(
  executable: string,
  repository: Repository,
  signal: AbortSignal,
): Promise<string | null> {
  const head = hasRefsInTable(repository)
    ? await gitOf(executable, repository, signal).text(["symbolic-ref", "--quiet", "HEAD"], { accept: [1] })
    : readText(join(repository.gitDir, "HEAD"));
  return head?.match(/^(?:ref: )?refs\/heads\/(.+)$/m)?.[1] ?? null;
}

/** The commit that is checked out. A branch's own file, where it has one, saves starting git. */
async function readHead(
  executable: string,
  repository: Repository,
  branch: string | null,
  signal: AbortSignal,
): Promise<string | null> {
  const hasFile = branch !== null && !branch.includes("..") && !hasRefsInTable(repository);
  const written = hasFile ? readText(join(repository.commonDir, "refs/heads", branch)) : undefined;
  return written?.match(/^([0-9a-f]{40,64})\n$/)?.[1] ?? await resolveRef(executable, repository, "HEAD", signal);
}

/** Whether the history of HEAD has the commit. */
export function isAncestorOfHead(
  { executable }: GitSettings,
  repository: Repository,
  commit: string,
  signal: AbortSignal,
): Promise<boolean> {
  const git = gitOf(executable, repository, signal);
  return git.bytes(["merge-base", "--is-ancestor", "--", commit, "HEAD"]).then(() => true, () => false);
}

/** Throws if git is missing or cannot read the repository. */
export async function readGitSettings(repository: Repository, signal: AbortSignal): Promise<GitSettings> {
  const { root } = repository;
  const executable = findTool("git", root);
  if (!executable) throw new Error("git is not installed");
  const git = gitOf(executable, repository, signal);
  const branch = await readBranch(executable, repository, signal);
  const [entries, head] = await Promise.all([
    git.fields(["config", "-z", "--get-regexp", "^(core|extensions|includeif)\\."], {
      accept: [1],
      env: versionProbe(),
    }),
    readHead(executable, repository, branch, signal),
  ]);
  const config = parseConfig(entries);

  async function pathAt(key: string): Promise<string | undefined> {
    const written = config.get(key);
    const value = written && NEEDS_GIT_TO_EXPAND.test(written)
      ? (await git.fields(["config", "-z", "--path", "--get", key], { accept: [1] }))[0]
      : written;
    return value ? expandPath(root, value) : undefined;
  }

  const userFolder = join(host().env.get("XDG_CONFIG_HOME") || join(homeFolder(), ".config"), "git");
  return {
    executable,
    head: head ?? undefined,
    branch,
    excludesFile: await pathAt("core.excludesfile") ?? join(userFolder, "ignore"),
    attributesFile: await pathAt("core.attributesfile") ?? join(userFolder, "attributes"),
    hooksPath: await pathAt("core.hookspath"),
    variesByFolder: config.keys().some((key) => key.startsWith("includeif.gitdir")),
    autocrlf: /^(true|input|yes|on|1)$/i.test(config.get("core.autocrlf") ?? ""),
    carried: [...config].filter(([key]) => CARRIED.includes(key.slice("core.".length))),
    sha256: config.get("extensions.objectformat") === "sha256",
    isTooOld: isTooOld(config),
  };
}
