// The installed dependencies that a copy gets. Paths are from the top of the work tree, and a folder's ends in a slash.
import { basename, join } from "node:path";
import type { Tree } from "../../../changes/tree.ts";
import { listFolder, lstat, readText } from "../../../system/files.ts";
import { isCovered } from "../../../system/git/unseen.ts";
import { asObject, parseJson } from "../../../system/json.ts";
import { isInside, pathFromEnv, realPath, relativeTo } from "../../../system/paths.ts";
import { isVirtualEnvironment, pinsPackages } from "../ignored.ts";
import { isIncluded } from "./include_file.ts";
import { isInstallProduct } from "./python.ts";

/** What a package manager installs for Node: `node_modules`, or the files of Yarn's Plug'n'Play. */
const OF_NODE = /(^|\/)(node_modules\/?|\.pnp\.[^/]+|\.yarn\/(cache\/|unplugged\/|install-state\.gz)?)$/;

const HOLDS_ENVIRONMENTS = /env[^/]*\/$/i;

const ENTRY_KEYS = ["main", "module", "types", "typings", "bin", "exports"];
const COMPILED_SCRIPT = /\.([cm]?js|d\.[cm]?ts|node|wasm)$/;

/** The packages of the work tree itself that are installed, as links, in a `node_modules`. */
function listLinkedPackages(root: string, modules: string): string[] {
  const entriesOf = (folder: string): (Deno.DirEntry & { path: string })[] =>
    listFolder(folder).map((entry) => ({ ...entry, path: join(folder, entry.name) }));
  const entries = entriesOf(join(root, modules)).flatMap((entry) =>
    entry.name.startsWith("@") ? entriesOf(entry.path) : entry
  );
  const targets = entries.filter(({ isSymlink }) => isSymlink).map(({ path }) => realPath(path));
  return targets.filter((path) => isInside(root, path)).map((path) => relativeTo(root, path))
    .filter((path) => !path.split("/").includes("node_modules"));
}

function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(textsIn) : [];
}

/** A package of a monorepo is a dependency of the others in its built form, which git ignores. */
function listBuiltEntries(root: string, folder: string, ignored: string[]): string[] {
  const manifest = asObject(parseJson(readText(join(root, folder, "package.json"))));
  const entries = ENTRY_KEYS.flatMap((key) => textsIn(manifest[key])).map((entry) =>
    relativeTo(root, join(root, folder, entry))
  );
  const inPackage = ignored.filter((path) => isInside(join(root, folder), join(root, path)));
  const built = inPackage.filter((path) =>
    entries.some((entry) => isCovered(new Set([path]), entry) || `${entry}/` === path)
  );
  const isBesideSources = built.some((path) => !path.endsWith("/"));
  return isBesideSources ? [...built, ...inPackage.filter((path) => COMPILED_SCRIPT.test(path))] : built;
}

/** One may lie in an ignored folder, as direnv's does. One that lies deeper still counts if the user's shell has it. */
function listVirtualEnvironments(root: string, ignored: string[]): string[] {
  const named = ["VIRTUAL_ENV", "UV_PROJECT_ENVIRONMENT"].flatMap((name) => pathFromEnv(name) ?? []).map(realPath);
  const active = named.filter((path) => isInside(root, path)).map((path) => `${relativeTo(root, path)}/`);
  const inFolders = ignored.filter((path) => HOLDS_ENVIRONMENTS.test(path) && !isVirtualEnvironment(join(root, path)))
    .flatMap((folder) => listFolder(join(root, folder)).map(({ name }) => `${folder}${name}/`));
  const candidates = [...ignored, ...inFolders, ...active.filter((path) => isCovered(new Set(ignored), path))];
  return candidates.filter((path) => isVirtualEnvironment(join(root, path)));
}

/** With `hasSetup`, the program installs Node's packages itself, unless `.worktreeinclude` names them. */
export function listDependencies({ root }: Tree, ignored: string[], hasSetup: boolean): string[] {
  const ofNode = ignored.filter((path) => OF_NODE.test(path) && (isIncluded(root, path) ?? !hasSetup));
  const modules = ofNode.filter((path) => basename(path) === "node_modules" && lstat(join(root, path))?.isDirectory);
  const packages = new Set(modules.flatMap((folder) => listLinkedPackages(root, folder)));
  const others = [
    ...listVirtualEnvironments(root, ignored),
    ...ignored.filter((path) => isInstallProduct(root, path) || pinsPackages(root, path)),
    ...[...packages].flatMap((folder) => listBuiltEntries(root, folder, ignored)),
  ];
  const all = [...ofNode, ...others.filter((path) => isIncluded(root, path) !== false)];
  return [...new Set(all)].sort();
}

/** Whether a file below a `node_modules` may name the project: a launcher, or a package manager's own notes. */
export function mayHoldPath(folder: string, name: string): boolean {
  return folder.endsWith("/.bin") || (folder.endsWith("node_modules") && name.startsWith("."));
}
