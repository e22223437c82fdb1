// What a copy gets besides the files that git sees. The preview and the copy itself both work it out here.
// Paths are from the top of the work tree.
import { join } from "node:path";
import { type Tree, treeOf } from "../../../changes/tree.ts";
import type { CopyPreview } from "../../../core/preview.ts";
import { listFolder } from "../../../system/files.ts";
import type { Git } from "../../../system/git/git.ts";
import { gitOf } from "../../../system/git/settings.ts";
import type { UsableGit } from "../../../system/git/state.ts";
import { foldersAbove, isCovered } from "../../../system/git/unseen.ts";
import type { CopyWishes } from "../../workspace.ts";
import { kindOfIgnored, tidyIgnored, withoutSlash } from "../ignored.ts";
import { listDependencies } from "./dependencies.ts";
import { listIncluded } from "./included.ts";
import { hasTooManyNeighbours } from "./neighbours.ts";
import { findOutsideEnvironment, type OutsideEnvironment } from "./python.ts";

export type Furnishings = {
  dependencies: string[];
  environment?: OutsideEnvironment;
  included: string[];
  /** The ignored files and folders that stay in the project alone. */
  lacking: string[];
};

/** Of an ignored folder that comes along in part, the rest of its entries. */
function listLacking(root: string, ignored: string[], brought: string[]): string[] {
  const whole = new Set(brought.map(withoutSlash));
  const inPart = new Set([...whole].flatMap(foldersAbove));

  function lackingAt(path: string): string[] {
    if (whole.has(withoutSlash(path))) return [];
    if (!inPart.has(withoutSlash(path))) return [path];
    return listFolder(join(root, path)).flatMap(({ name, isDirectory }) =>
      lackingAt(path + name + (isDirectory ? "/" : ""))
    );
  }

  return ignored.flatMap(lackingAt);
}

export async function planFurnishings(
  git: Git,
  tree: Tree,
  ignored: string[],
  { setup, item, inputs, hooksPath }: CopyWishes & { hooksPath?: string },
): Promise<Furnishings> {
  const dependencies = listDependencies(tree, ignored, setup.length > 0);
  const [isIgnored, isDependency] = [ignored, dependencies].map((paths) => new Set(paths));
  const named = await listIncluded(git, tree, ignored, [item ?? [], hooksPath ?? [], inputs].flat());
  const included = named.filter((path) => isCovered(isIgnored!, path) && !isCovered(isDependency!, path));
  return {
    dependencies,
    environment: findOutsideEnvironment(tree.root, join(tree.root, tree.prefix).replace(/[\\/]$/, ""), setup),
    included,
    lacking: listLacking(tree.root, ignored, [...dependencies, ...included]),
  };
}

/** It writes nothing, and does not look into submodules. */
export async function previewCopy(
  projectRoot: string,
  { repository, settings }: UsableGit,
  wishes: CopyWishes,
  signal: AbortSignal,
): Promise<CopyPreview> {
  const tree = treeOf(repository, projectRoot);
  const git = gitOf(settings.executable, repository, signal);
  const list = [
    "-c",
    "core.fsmonitor=",
    "ls-files",
    "-z",
    "--others",
    "--ignored",
    "--exclude-standard",
    "--directory",
  ];
  const ignored = tidyIgnored(tree.root, await git.fields(list));
  const { dependencies, environment, included, lacking } = await planFurnishings(git, tree, ignored, {
    ...wishes,
    hooksPath: settings.hooksPath,
  });
  const isLacking = new Set(lacking);
  const partlyLacking = new Set(lacking.flatMap((path) => foldersAbove(withoutSlash(path))));
  const wholeFolders = ignored.filter((path) =>
    path.endsWith("/") && !isLacking.has(path) && !partlyLacking.has(withoutSlash(path))
  );
  const shown = tidyIgnored(tree.root, [...dependencies, ...wholeFolders, ...included]);
  const matters = (path: string): boolean => ["local", "dependencies"].includes(kindOfIgnored(tree.root, path));
  return {
    brings: [...shown, ...environment ? [environment.path] : []],
    lacks: [...lacking.filter(matters), ...hasTooManyNeighbours(tree.root) ? ["some of ../"] : []],
  };
}
