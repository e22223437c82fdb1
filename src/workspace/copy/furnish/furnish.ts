// Giving a filled copy what git ignores and the project needs, and making all of it lead to the copy.
import { basename, dirname, join } from "node:path";
import { fromProject } from "../../../changes/tree.ts";
import { STORE_FOLDER } from "../../../core/record.ts";
import { cloneTree } from "../../../system/large_trees.ts";
import { listFolder, lstat } from "../../../system/files.ts";
import { findObstacle } from "../../../changes/file_state.ts";
import { isInside, realPath, relativeTo } from "../../../system/paths.ts";
import type { CopyWishes } from "../../workspace.ts";
import { type Filled, giveFiles } from "../fill.ts";
import { isVirtualEnvironment, kindOfIgnored, listIgnored, withoutSlash } from "../ignored.ts";
import { besideFiles, type CopyParts, inCopy, inProject } from "../parts.ts";
import type { Counterparts } from "../relocation.ts";
import { type Furnishings, planFurnishings } from "./plan.ts";
import { listPointing, repointEnvironment, repointLink, repointTree, rewriteFile } from "./repoint.ts";

const counterpartsOf = (parts: CopyParts, path: string): Counterparts => ({
  original: inProject(parts, withoutSlash(path)),
  copy: inCopy(parts, withoutSlash(path)),
});

async function bring(parts: CopyParts, pair: Counterparts, signal: AbortSignal): Promise<void> {
  Deno.mkdirSync(dirname(pair.copy), { recursive: true });
  const source = await parts.original.locate(pair.original, signal);
  const [cloning, listing] = await Promise.allSettled([
    cloneTree(source, pair.copy, signal),
    listPointing(source, signal),
  ]);
  if (cloning.status === "rejected") throw cloning.reason;
  if (listing.status === "rejected") throw listing.reason;
  repointTree(pair, listing.value, parts.project.tree.root, parts.relocation);
}

/** The folders outside the project to which a dependency is only a link. The copy must not write to those either. */
function listLinkedFolders(parts: CopyParts, environment: Counterparts | undefined): Counterparts[] {
  const targets = parts.saved.dependencies.map((path) => realPath(inProject(parts, withoutSlash(path))));
  const outside = targets.filter((path) =>
    !isInside(parts.project.tree.root, path) && path !== environment?.original && lstat(path)?.isDirectory
  );
  return [...new Set(outside)].map((original, index) => ({
    original,
    copy: besideFiles(parts, `linked-${index}/${basename(original)}`),
  }));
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

export async function furnishCopy(
  parts: CopyParts,
  filled: Filled,
  wishes: CopyWishes,
  signal: AbortSignal,
): Promise<Furnishings> {
  const { project, copy, relocation, saved, settings } = parts;
  const top = project.tree.root;
  const ignored = listIgnored(project, filled.snapshots);
  const makePlan = (): Promise<Furnishings> =>
    planFurnishings(project.git(signal), project.tree, ignored, { ...wishes, hooksPath: settings.hooksPath });
  const plan = await parts.original.look(`furnishings for ${JSON.stringify(wishes)}`, makePlan);
  const local = plan.lacking.filter((path) => kindOfIgnored(top, path) === "local").map(withoutSlash);
  relocation.keep([".git", copy.tree.prefix + STORE_FOLDER, ...local].map((path) => inCopy(parts, path)));
  const environment = plan.environment && { original: plan.environment.path, copy: besideFiles(parts, "venv") };
  if (environment) relocation.add(environment);

  const isVacant = (path: string): boolean =>
    findObstacle(copy.tree.root, path) === undefined && !lstat(inCopy(parts, path));
  saved.dependencies = plan.dependencies.filter((path) => isVacant(withoutSlash(path)));
  const linked = listLinkedFolders(parts, environment);
  for (const pair of linked) relocation.add(pair);
  for (const pair of [...environment ? [environment] : [], ...linked]) await bring(parts, pair, signal);
  for (const path of saved.dependencies) await bring(parts, counterpartsOf(parts, path), signal);
  const given = await giveFiles(parts, plan.included, signal);
  for (const path of given) repointLink(counterpartsOf(parts, path), top, relocation);
  repointFilled(parts, filled);

  // The agent is asked to work on its item, so an ignored one counts as reported.
  const ofItem = given.filter((path) => wishes.item !== undefined && isInside(wishes.item, inProject(parts, path)));
  const folderOfItem = ofItem.length > 0 && ignored.some((path) => isInside(inProject(parts, path), wishes.item!))
    ? [relativeTo(top, wishes.item!)]
    : [];
  saved.carried = [...new Set([...ofItem, ...folderOfItem])].map((path) => fromProject(copy.tree, path));
  return plan;
}
