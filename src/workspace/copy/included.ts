// The files that a copy gets although git ignores them. Paths are relative to the top of the work tree.
import { dirname, isAbsolute, join, resolve } from "node:path";
import type { Tree } from "../../changes/tree.ts";
import { STORE_FOLDER } from "../../core/record.ts";
import { lstat, orNothing } from "../../system/files.ts";
import type { Git } from "../../system/git/git.ts";
import { foldersAbove } from "../../system/git/unseen.ts";
import { isInside } from "../../system/paths.ts";
import { listFiles } from "../../system/trees.ts";
import { type Filling, giveFiles } from "./fill.ts";

const INCLUDE_FILE = ".worktreeinclude";

/** Where agents look for a project's settings, instructions and skills. */
const AGENT_SETTINGS = [
  ".agents",
  ".claude",
  ".codex",
  ".gemini",
  ".goosehints",
  ".mcp.json",
  ".opencode",
  ".qwen",
  "AGENTS.md",
  "AGENTS.override.md",
  "CLAUDE.local.md",
  "CLAUDE.md",
  "GEMINI.md",
  "QWEN.md",
  "opencode.json",
  "opencode.jsonc",
];

/** Claude keeps whole work trees among its settings. */
const NOT_SETTINGS = [".git", "worktrees"];

async function listIncluded(git: Git, { root, prefix }: Tree): Promise<string[]> {
  const folders = ["", ...foldersAbove(prefix).map((folder) => `${folder}/`)];
  const settings = folders.flatMap((folder) =>
    AGENT_SETTINGS.flatMap((name) => listFiles(root, folder + name, NOT_SETTINGS))
  );
  if (!folders.some((folder) => lstat(join(root, folder, INCLUDE_FILE)))) return settings;

  const named = await git.fields([
    "ls-files",
    "-z",
    "--others",
    "--ignored",
    `--exclude-per-directory=${INCLUDE_FILE}`,
  ]);
  // Git names a folder that holds a repository, and not its files.
  const files = named.flatMap((path) => path.endsWith("/") ? listFiles(root, path.slice(0, -1), [".git"]) : path);
  return [...settings, ...files.filter((path) => !path.split("/").includes(STORE_FOLDER))];
}

/** A relative link that leads out of the tree, as to a shared `.env`, would lead nowhere from the copy. */
function repointIfOutward(copyRoot: string, root: string, path: string): void {
  const link = orNothing(() => Deno.readLinkSync(join(copyRoot, path)));
  if (link === undefined || isAbsolute(link)) return;
  const target = resolve(dirname(join(root, path)), link);
  if (isInside(root, target)) return;
  Deno.removeSync(join(copyRoot, path));
  Deno.symlinkSync(target, join(copyRoot, path));
}

export async function copyIncluded(filling: Filling, signal: AbortSignal): Promise<void> {
  const { project, copy } = filling;
  const added = await giveFiles(filling, await listIncluded(project.git(signal), project.tree), signal);
  for (const path of added) repointIfOutward(copy.tree.root, project.tree.root, path);
}
