// The `.git` of a copy: a repository of its own, which borrows the project's objects and settings and can change none.
import { dirname, join } from "node:path";
import { listFolder, lstat, makePrivateFolder, orNothing, readText } from "../../system/files.ts";
import type { Ref } from "../../system/git/refs.ts";
import type { Repository } from "../../system/git/repository.ts";
import { gitOf, type GitSettings } from "../../system/git/settings.ts";
import { isInside, relativeTo } from "../../system/paths.ts";
import { copyEntry, listFiles } from "../../system/trees.ts";

/** Files that say which part of the history or of the tree is there, and what is ignored or converted. */
const CARRIED_FILES = ["shallow", "info/exclude", "info/attributes", "info/sparse-checkout"];

/** Where git-crypt and transcrypt keep their keys. Without them, not even `git status` works. */
const KEY_FOLDERS = ["git-crypt", "crypt"];

/** The file with the settings that the project has only because of where it lies. */
const BY_FOLDER = "config.by-folder";
const NOT_CARRIED = /^(include|includeif|extensions)\.|^core\.(bare|worktree|repositoryformatversion)$/;

const quoteInConfig = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;

/** Hooks among the project's files are among the copy's too. Any others stay where they are. */
export function hooksPathIn(
  copyRoot: string,
  { root, commonDir }: Repository,
  { hooksPath }: GitSettings,
): string | undefined {
  const isAmongFiles = hooksPath !== undefined && isInside(root, hooksPath) && !isInside(commonDir, hooksPath);
  return isAmongFiles ? join(copyRoot, relativeTo(root, hooksPath)) : hooksPath;
}

function configFor(copy: Repository, source: Repository, settings: GitSettings): string {
  const { gitDir, commonDir } = source;
  const { sha256 } = settings;
  const hooksPath = hooksPathIn(copy.root, source, settings);
  return [
    "[include]",
    `path = ${quoteInConfig(join(commonDir, "config"))}`,
    `path = ${quoteInConfig(join(gitDir, "config.worktree"))}`,
    `path = ${BY_FOLDER}`,
    // Git takes the place of the work tree only from this file itself. No process of git's may outlive the copy.
    "[core]",
    `repositoryformatversion = ${sha256 ? 1 : 0}`,
    "bare = false",
    "fsmonitor = false",
    ...hooksPath ? [`hooksPath = ${quoteInConfig(hooksPath)}`] : [],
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

function copyHooksAndKeys({ gitDir }: Repository, source: Repository): void {
  const hooks = join(source.commonDir, "hooks");
  const hookFiles = listFolder(hooks).flatMap(({ name }) =>
    name.endsWith(".sample") ? [] : listFiles(source.commonDir, `hooks/${name}`)
  );
  const keyFiles = (folder: string): [string, string][] =>
    KEY_FOLDERS.flatMap((name) => listFiles(folder, name)).map((path) => [path, folder]);
  const origins = new Map([
    ...hookFiles.map((path): [string, string] => [path, source.commonDir]),
    ...keyFiles(source.commonDir),
    ...keyFiles(source.gitDir),
  ]);
  for (const [path, folder] of origins) {
    makePrivateFolder(dirname(join(gitDir, path)));
    if (lstat(join(folder, path))) orNothing(() => copyEntry(join(folder, path), join(gitDir, path)));
  }
}

/** The index is left to the caller. */
export function makeGitFolder(copy: Repository, source: Repository, settings: GitSettings, refs: Ref[]): void {
  const { gitDir } = copy;
  for (const name of ["objects/info", "refs/heads", "info", "hooks"]) makePrivateFolder(join(gitDir, name));
  const write = (name: string, text: string): void => Deno.writeTextFileSync(join(gitDir, name), text);
  const { branch } = settings;
  write("HEAD", branch === null && settings.head ? `${settings.head}\n` : `ref: refs/heads/${branch ?? "main"}\n`);
  write("config", configFor(copy, source, settings));
  write("packed-refs", refs.filter(({ target }) => !target).map(({ id, name }) => `${id} ${name}\n`).join(""));
  // `packed-refs` cannot hold a symbolic ref.
  for (const { name, target } of refs.filter(({ target }) => target)) {
    makePrivateFolder(dirname(join(gitDir, name)));
    write(name, `ref: ${target}\n`);
  }
  write("objects/info/alternates", `${join(source.commonDir, "objects")}\n`);
  for (const name of CARRIED_FILES) {
    const text = readText(join(source.gitDir, name), "follow") ?? readText(join(source.commonDir, name), "follow");
    if (text !== undefined) write(name, text);
  }
  copyHooksAndKeys(copy, source);
}

/** Each key with its values, in the order in which git reads them. */
async function readConfig(
  repository: Repository,
  { executable }: GitSettings,
  signal: AbortSignal,
): Promise<Map<string, string[]>> {
  const config = new Map<string, string[]>();
  for (const entry of await gitOf(executable, repository, signal).fields(["config", "-z", "--list"])) {
    const [, key = entry, value = "true"] = /^([^\n]*)\n([^]*)$/.exec(entry) ?? [];
    config.set(key, [...config.get(key) ?? [], value]);
  }
  return config;
}

function configLines(key: string, value: string): string {
  const [, section, subsection, name] = /^([^.]+)\.(?:(.*)\.)?([^.]+)$/.exec(key)!;
  return `[${section}${subsection === undefined ? "" : ` ${quoteInConfig(subsection)}`}]\n${name} = ${
    quoteInConfig(value)
  }\n`;
}

/** `includeIf "gitdir:…"` goes by where `.git` is, and misses a copy. So the copy gets the values that it lacks. */
export async function carrySettingsByFolder(
  copy: Repository,
  source: Repository,
  settings: GitSettings,
  signal: AbortSignal,
): Promise<void> {
  if (!settings.variesByFolder) return;
  const wanted = await readConfig(source, settings, signal);
  const present = await readConfig(copy, settings, signal);
  const sections = [...wanted].filter(([key]) => !NOT_CARRIED.test(key)).flatMap(([key, values]) => {
    const had = present.get(key) ?? [];
    const missing = values.filter((value) => !had.includes(value));
    // Of a key that has one value, the last one counts.
    const endsAlike = [...had, ...missing].at(-1) === values.at(-1);
    return [...missing, ...endsAlike ? [] : values.slice(-1)].map((value) => configLines(key, value));
  });
  Deno.writeTextFileSync(join(copy.gitDir, BY_FOLDER), sections.join(""));
}
