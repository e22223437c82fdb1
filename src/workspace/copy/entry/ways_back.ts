// The ways from a copy back to the project that cannot be rewritten. Only showing the copy at the project's path closes them.
import { fromProject } from "../../../changes/tree.ts";
import { isWindows } from "../../../system/process/executable.ts";
import { leadsTo, listPointers, listSharedInstallations } from "../furnish/python.ts";
import { rewriteFile } from "../furnish/repoint.ts";
import { isVirtualEnvironment } from "../ignored.ts";
import { type CopyParts, inProject } from "../parts.ts";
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

const listInstallations = (parts: CopyParts): string[] =>
  listSharedInstallations(inProject(parts, parts.project.tree.prefix));

/** Each is a path of the user's, or one of the `commands`. */
export async function findWaysBack(parts: CopyParts, commands: string[], signal: AbortSignal): Promise<string[]> {
  const { project, copy, saved } = parts;
  const { root } = project.tree;
  // Their launchers are programs, with the project's own interpreter built in.
  const ofWindows = isWindows
    ? saved.dependencies.map((path) => inProject(parts, path)).filter(isVirtualEnvironment)
    : [];
  const installations = [...listInstallations(parts), ...ofWindows].filter((folder) => leadsTo(folder, root));
  const search = ["grep", "-z", "-I", "-l", "-F", "-e", root, "--", ...BUILD_FILES];
  const files = await copy.git(signal).fields(search, { accept: [1] });
  return [
    ...installations.map((folder) => `the editable install in ${folder}`),
    ...commands.filter((command) => namesFolder(command, root)).map((command) => `"${command.trim().split("\n")[0]}"`),
    ...files.map((path) => fromProject(copy.tree, path)),
  ];
}

/** `pip install -e .` in a copy points an installation that all share at that copy, which is soon gone. */
export function pointInstallationsBack(parts: CopyParts): void {
  const misled = listInstallations(parts).filter((folder) => leadsTo(folder, parts.copy.tree.root));
  for (const path of misled.flatMap(listPointers)) rewriteFile(path, parts.relocation.toProject);
}
