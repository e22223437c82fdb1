// A git work tree with a project in it. Git names files from the top of the tree, and a change set from the project.
import { posix } from "node:path";
import type { Repository } from "../system/git/repository.ts";
import { relativeTo } from "../system/paths.ts";

/** `prefix` is the way from the top of the work tree to the project: empty, or with a final slash. */
export type Tree = { root: string; prefix: string };

export function treeOf({ root }: Repository, projectRoot: string): Tree {
  const way = relativeTo(root, projectRoot);
  return { root, prefix: way && `${way}/` };
}

/** A folder keeps its final slash. */
export function fromProject({ prefix }: Tree, path: string): string {
  if (path.startsWith(prefix)) return path.slice(prefix.length);
  return posix.relative(`/${prefix}`, `/${path}`) + (path.endsWith("/") ? "/" : "");
}

export function fromTop({ prefix }: Tree, path: string): string {
  return path.startsWith("../") ? posix.normalize(prefix + path) : prefix + path;
}
