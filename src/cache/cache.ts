// A writable cache of the project's own, for sandboxed commands, to which the user's caches are read-only.
import { dirname } from "node:path";
import { isSystemError } from "../system/errors.ts";
import { makePrivateFolder } from "../system/files.ts";
import { isInside, pathFromEnv, realPath, temporaryFolders } from "../system/paths.ts";
import { OS } from "../system/process/executable.ts";
import { findCacheFolder } from "./location.ts";
import { OwnFolder } from "./own_folder.ts";
import type { CacheContext, Planner, Redirect } from "./tool.ts";
import { planCargo } from "./tools/cargo.ts";
import { planCcache } from "./tools/ccache.ts";
import { planDeno } from "./tools/deno.ts";
import { planGoBuilds, planGoModules } from "./tools/go.ts";
import { planNpm } from "./tools/npm.ts";
import { planPnpm } from "./tools/pnpm.ts";
import { planVariables } from "./tools/variables.ts";
import { planXdg } from "./tools/xdg.ts";
import { planYarnCache, planYarnGlobalFolder, planYarnPrefix } from "./tools/yarn.ts";

const PLANNERS: Planner[] = [
  planXdg,
  planVariables,
  planNpm,
  planPnpm,
  planYarnCache,
  planYarnPrefix,
  planYarnGlobalFolder,
  planDeno,
  planGoBuilds,
  planGoModules,
  planCargo,
  planCcache,
];

/** `folder` is to be writable in the sandbox, and `env` is for sandboxed commands only. */
export type Cache = { folder: string; env: Record<string, string>; redirects: Redirect[] };

export type CacheOptions = {
  project: string;
  network: boolean;
  /** What sandboxed commands can write besides the temporary folders. A cache that lies there is left alone. */
  writable: string[];
  os?: string;
};

/** Works out the cache, and changes nothing. Gives nothing where there is no place for one, as without a HOME. */
export function planCache({ project, network, writable, os = OS }: CacheOptions): Cache | undefined {
  const home = pathFromEnv("HOME");
  const folder = findCacheFolder(project);
  if (!home || !folder) return undefined;

  const writableFolders = [...writable.map(realPath), ...temporaryFolders()];
  const isWritable = (path: string): boolean => {
    const real = realPath(path);
    return writableFolders.some((parent) => isInside(parent, real));
  };
  const context: CacheContext = { projectRoot: project, home, os, folder, network, isWritable };
  const redirects = PLANNERS.map((plan) => plan(context)).filter((redirect) => redirect !== undefined);
  const variables = redirects.flatMap(({ env }) => Object.entries(env));
  return { folder, env: Object.fromEntries(variables), redirects };
}

/**
 * Makes the folder and brings its links up to date. Throws if the folder cannot be made. No sandbox of the project may
 * be running, since it could swap a folder for a link between a check and a write.
 */
export function fillCache({ folder, redirects }: Cache): void {
  const parent = dirname(folder);
  if (realPath(parent) !== parent) throw new Error(`${parent} has become a link`);
  makePrivateFolder(parent);
  const cache = OwnFolder.at(folder);
  for (const redirect of redirects) {
    try {
      redirect.fill?.(cache);
    } catch (error) {
      // A command may have made a folder unwritable, for example. That tool loses its links, and the session goes on.
      if (!isSystemError(error)) throw error;
    }
  }
}
