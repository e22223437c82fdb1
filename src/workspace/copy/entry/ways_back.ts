// The ways from a copy back to the project that cannot be rewritten. Only showing the copy at the project's path closes them.
import { dirname, join, resolve } from "node:path";
import { readSetting } from "../../../cache/tool.ts";
import { fromProject } from "../../../changes/tree.ts";
import { listFolder, lstat, readText } from "../../../system/files.ts";
import { homeFolder, isInside, pathFromEnv, realPath } from "../../../system/paths.ts";
import { findExecutable, isWindows } from "../../../system/process/executable.ts";
import { leadsTo, listPointers, listSharedInstallations } from "../furnish/python.ts";
import { rewriteFile } from "../furnish/repoint.ts";
import { isVirtualEnvironment } from "../ignored.ts";
import { type CopyParts, inCopy, inProject } from "../parts.ts";
import { namesFolder } from "../relocation.ts";

/** The files that say what a build or a test runs. To search all files would take as long as to copy them. */
const BUILD_FILES = [
  "*akefile",
  "*.mk",
  "*ustfile",
  "*.sh",
  "*.cmake",
  "*.toml",
  "*.ini",
  "*.cfg",
  "*.y*ml",
  "*.env*",
  "*package.json",
  "*config.*",
  "*go.mod",
  "*go.work",
];

const listInstallations = (parts: CopyParts, commands: string[]): string[] =>
  listSharedInstallations(inProject(parts, parts.project.tree.prefix), commands);

/** Where `npm link` puts its link. */
function listGlobalPackages(parts: CopyParts): string[] {
  const node = findExecutable("node", parts.project.tree.root);
  const prefixes = [
    pathFromEnv("NPM_CONFIG_PREFIX") ?? pathFromEnv("npm_config_prefix"),
    readSetting(join(homeFolder(), ".npmrc"), "prefix")?.replace(/^(~|\$\{HOME\})/, homeFolder),
    node && join(realPath(node), "../.."),
  ];
  const pathsIn = (folder: string): string[] =>
    listFolder(folder).flatMap(({ name }) => name.startsWith("@") ? pathsIn(join(folder, name)) : join(folder, name));
  return prefixes.flatMap((prefix) => prefix ? pathsIn(join(prefix, "lib/node_modules")) : []);
}

/** The texts of the copy's files that have the project's path. */
export async function readFilesNamingProject(parts: CopyParts, signal: AbortSignal): Promise<string[]> {
  const search = ["grep", "-z", "-I", "-l", "-F", "-e", parts.project.tree.root];
  const files = await parts.copy.git(signal).fields(search, { accept: [1] });
  return files.map((path) => readText(inCopy(parts, path)) ?? "");
}

/** Each is a path of the user's, or one of the `commands`. */
export async function findWaysBack(parts: CopyParts, commands: string[], signal: AbortSignal): Promise<string[]> {
  const { project, copy, saved } = parts;
  const { root } = project.tree;
  // Their launchers are programs, with the project's own interpreter built in.
  const ofWindows = isWindows
    ? saved.dependencies.map((path) => inProject(parts, path)).filter(isVirtualEnvironment)
    : [];
  const installations = [...listInstallations(parts, commands), ...ofWindows].filter((folder) => leadsTo(folder, root));
  const search = ["grep", "-z", "-I", "-l", "-F", "-e", root, "--", ...BUILD_FILES];
  const files = await copy.git(signal).fields(search, { accept: [1] });
  return [
    ...installations.map((folder) => `the editable install in ${folder}`),
    ...commands.filter((command) => namesFolder(command, root)).map((command) => `"${command.trim().split("\n")[0]}"`),
    ...files.map((path) => fromProject(copy.tree, path)),
  ];
}

/** `pip install -e .` or `npm link` in a copy points an installation that all share at that copy, which is soon gone. */
export function pointInstallationsBack(parts: CopyParts, commands: string[]): void {
  const { copy: { tree }, relocation } = parts;
  const misled = listInstallations(parts, commands).filter((folder) => leadsTo(folder, tree.root));
  for (const path of misled.flatMap(listPointers)) rewriteFile(path, relocation.toProject);
  for (const link of listGlobalPackages(parts).filter((path) => lstat(path)?.isSymlink)) {
    const target = resolve(dirname(link), Deno.readLinkSync(link));
    if (!isInside(tree.root, target)) continue;
    Deno.removeSync(link);
    Deno.symlinkSync(relocation.toProject(target), link);
  }
}
