// Giving a filled copy what git ignores and the project needs, and making all of it lead to the copy.
import { dirname, join } from "node:path";
import { fromProject } from "../../../changes/tree.ts";
import { STORE_FOLDER } from "../../../core/record.ts";
import { cloneTree } from "../../../system/large_trees.ts";
import { listFolder, lstat } from "../../../system/files.ts";
import { findObstacle } from "../../../changes/file_state.ts";
import { isInside } from "../../../system/paths.ts";
import { type Filled, giveFiles } from "../fill.ts";
import { isVirtualEnvironment, kindOfIgnored, listIgnored, withoutSlash } from "../ignored.ts";
import { besideFiles, type CopyParts, inCopy, inProject } from "../parts.ts";
import type { Counterparts } from "../relocation.ts";
import { linkNeighbours } from "./neighbours.ts";
import { type Furnishings, planFurnishings, type Wishes } from "./plan.ts";
import { listPointing, repointEnvironment, repointLink, repointTree, rewriteFile } from "./repoint.ts";

const counterpartsOf = (parts: CopyParts, path: string): Counterparts => ({
  original: inProject(parts, withoutSlash(path)),
  copy: inCopy(parts, withoutSlash(path)),
});

async function bring(parts: CopyParts, pair: Counterparts, signal: AbortSignal): Promise<void> {
  Deno.mkdirSync(dirname(pair.copy), { recursive: true });
  const [cloning, listing] = await Promise.allSettled([
    cloneTree(pair.original, pair.copy, signal),
    listPointing(pair.original, signal),
  ]);
  if (cloning.status === "rejected") throw cloning.reason;
  if (listing.status === "rejected") throw listing.reason;
  repointTree(pair, listing.value, parts.project.tree.root, parts.relocation);
}

/** A tracked link keeps a relative target, however far out that leads, since git would see any other as a change. */
function repointFilled(parts: CopyParts, { links, snapshots }: Filled): void {
  const { copy, relocation } = parts;
  for (const path of links) repointLink(counterpartsOf(parts, path), "/", relocation);
  for (const [index, { mount }] of copy.mounts.entries()) {
    const hooks = inCopy(parts, `${mount}.git/hooks`);
    for (const { name } of lstat(hooks)?.isDirectory ? listFolder(hooks) : []) {
      repointLink({ original: join(hooks, name), copy: join(hooks, name) }, "/", relocation);
      rewriteFile(join(hooks, name), relocation.toCopy);
    }
    // A virtual environment that git is not told to ignore has come with the untracked files.
    const markers = [...snapshots[index]!.entries.keys()].filter((path) => path.endsWith("/pyvenv.cfg"));
    const environments = markers.map((path) => dirname(inCopy(parts, mount + path))).filter(isVirtualEnvironment);
    for (const environment of environments) repointEnvironment(environment, relocation);
  }
}

/** `folder` is the copy's own, which has its work tree in it. */
export async function furnishCopy(
  parts: CopyParts,
  filled: Filled,
  folder: string,
  wishes: Wishes,
  signal: AbortSignal,
): Promise<Furnishings> {
  const { project, copy, relocation, saved, settings } = parts;
  const top = project.tree.root;
  const ignored = listIgnored(project, filled.snapshots);
  const plan = await planFurnishings(project.git(signal), project.tree, ignored, {
    ...wishes,
    hooksPath: settings.hooksPath,
  });
  const local = plan.lacking.filter((path) => kindOfIgnored(top, path) === "local").map(withoutSlash);
  relocation.keep([".git", copy.tree.prefix + STORE_FOLDER, ...local].map((path) => inCopy(parts, path)));
  const environment = plan.environment && { original: plan.environment.path, copy: besideFiles(parts, "venv") };
  if (environment) relocation.add(environment);

  linkNeighbours(folder, top, copy.tree.root);
  const isVacant = (path: string): boolean =>
    findObstacle(copy.tree.root, path) === undefined && !lstat(inCopy(parts, path));
  saved.dependencies = plan.dependencies.filter((path) => isVacant(withoutSlash(path)));
  for (const path of saved.dependencies) await bring(parts, counterpartsOf(parts, path), signal);
  if (environment) await bring(parts, environment, signal);
  const given = await giveFiles(parts, plan.included, signal);
  for (const path of given) repointLink(counterpartsOf(parts, path), top, relocation);
  repointFilled(parts, filled);

  // The agent is asked to work on its item, so an ignored one counts as reported.
  const ofItem = given.filter((path) => wishes.item !== undefined && isInside(wishes.item, inProject(parts, path)));
  saved.carried = ofItem.map((path) => fromProject(copy.tree, path));
  return plan;
}
