// The single files that a copy gets although git ignores them. Paths are relative to the top of the work tree.
import { basename, delimiter, dirname, join, resolve } from "node:path";
import type { Tree } from "../../../changes/tree.ts";
import { STORE_FOLDER } from "../../../core/record.ts";
import { findMentions } from "../../../providers/mentions.ts";
import { lstat, readText } from "../../../system/files.ts";
import type { Git } from "../../../system/git/git.ts";
import { foldersAbove } from "../../../system/git/unseen.ts";
import { host } from "../../../system/host.ts";
import { isInside, relativeTo } from "../../../system/paths.ts";
import { listFiles } from "../../../system/trees.ts";
import { withoutSlash } from "../ignored.ts";
import { foldersOver, INCLUDE_FILE, isIncluded, readPatternsFromTop } from "./include_file.ts";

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

/** Instructions import other files by `@path`, to this depth. */
const INSTRUCTIONS = /(^|\/)((CLAUDE|AGENTS|GEMINI|QWEN)[^/]*|\.claude\/rules\/.*)\.md$/;
const DEEPEST_IMPORT = 5;

/** A larger file is more likely data that is only read, and every item would pay for its copy. */
const LARGEST_NAMED_BYTES = 64 << 20;

export const isAgentSetting = (path: string): boolean => path.split("/").some((name) => AGENT_SETTINGS.includes(name));

const foldersDownTo = ({ prefix }: Tree): string[] => foldersOver(prefix);

/** Those of the absolute paths that are in the work tree, from its top. */
function within(root: string, paths: string[]): string[] {
  return paths.filter((path) => path !== root && isInside(root, path)).map((path) => relativeTo(root, path));
}

function listImports(root: string, files: string[], depth = 1): string[] {
  const targets = files.flatMap((file) =>
    findMentions(readText(join(root, file), "follow") ?? "")
      .map((mention) => resolve(root, dirname(file), mention.slice(1).replace(/^"|"$|[.,;:)]+$/g, "")))
  );
  const imported = [...new Set(within(root, targets))].filter((path) => lstat(join(root, path))?.isDirectory === false);
  return imported.length > 0 && depth < DEEPEST_IMPORT
    ? [...imported, ...listImports(root, imported, depth + 1)]
    : imported;
}

function listAgentSettings(tree: Tree, ignored: string[]): string[] {
  const usual = foldersDownTo(tree).flatMap((folder) => AGENT_SETTINGS.map((name) => folder + name));
  const deeper = ignored.map(withoutSlash).filter((path) => AGENT_SETTINGS.includes(basename(path)));
  const files = [...new Set([...usual, ...deeper])].flatMap((path) => listFiles(tree.root, path, NOT_SETTINGS));
  return [...files, ...listImports(tree.root, files.filter((path) => INSTRUCTIONS.test(path)))];
}

/** The git of the top repository does not look into a submodule. */
function listNamedInSubmodules({ root }: Tree, ignored: string[]): string[] {
  const isInSubmodule = (path: string): boolean =>
    foldersAbove(withoutSlash(path)).some((folder) => lstat(join(root, folder, ".git")));
  return ignored.filter((path) => isInSubmodule(path) && isIncluded(root, path)).flatMap((path) =>
    listFiles(root, withoutSlash(path), [".git"])
  );
}

/** Git could read the files itself, but only those in UTF-8. */
async function listNamedByUser(git: Git, tree: Tree, ignored: string[]): Promise<string[]> {
  if (!foldersDownTo(tree).some((folder) => lstat(join(tree.root, folder, INCLUDE_FILE)))) return [];
  const folders = [...foldersDownTo(tree), ...ignored.flatMap(foldersOver)];
  const patterns = readPatternsFromTop(tree.root, folders);
  if (patterns.length === 0) return [];
  const list = ["ls-files", "-z", "--others", "--ignored", ...patterns.map((pattern) => `--exclude=${pattern}`)];
  const named = await git.fields(["-c", "core.fsmonitor=", ...list]);
  // Git names a folder that holds a repository, and not its files.
  return named.flatMap((path) => path.endsWith("/") ? listFiles(tree.root, withoutSlash(path), [".git"]) : path);
}

/** The paths in the work tree that a variable's value names, alone, in a list or at the end of a URL. */
export function listPathsIn(value: string, root: string): string[] {
  const parts = value.split(delimiter).filter((part) => part.includes(root));
  return within(root, parts.map((part) => resolve(part.slice(part.indexOf(root)))));
}

function listNamedByEnvironment(root: string): string[] {
  const paths = Object.values(host().env.toObject()).flatMap((value) => listPathsIn(value, root));
  return paths.filter((path) => {
    const info = lstat(join(root, path));
    return info?.isFile && info.size <= LARGEST_NAMED_BYTES;
  });
}

/** Some of them git tracks, and the copy has those already. `wanted` are absolute paths of files or folders. */
export async function listIncluded(git: Git, tree: Tree, ignored: string[], wanted: string[]): Promise<string[]> {
  const { root } = tree;
  const files = [
    ...listAgentSettings(tree, ignored),
    ...await listNamedByUser(git, tree, ignored),
    ...lstat(join(root, ".gitmodules")) ? listNamedInSubmodules(tree, ignored) : [],
    ...listNamedByEnvironment(root),
    ...within(root, wanted).flatMap((path) => listFiles(root, path, [".git"])),
  ];
  const isOurs = (name: string): boolean => name === STORE_FOLDER || name === ".git";
  return [...new Set(files)].filter((path) => !path.split("/").some(isOurs));
}
