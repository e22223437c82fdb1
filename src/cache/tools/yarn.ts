import { join } from "node:path";
import { lstat, readText } from "../../system/files.ts";
import { host } from "../../system/host.ts";
import { pathFromEnv } from "../../system/paths.ts";
import { mirror } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import { whenChanged } from "../stamp.ts";
import { needsOwnStore, type Planner } from "../tool.ts";

const isHidden = (name: string): boolean => name.startsWith(".");

/** One link for each package. Yarn 1 unpacks into `.tmp` beside them. */
function linkPackages(userCache: string, own: OwnFolder): void {
  whenChanged(own, userCache, [], () => mirror(userCache, own, { depth: 1, leaveOut: isHidden }));
}

export function mirrorClassicYarn(userCache: string, own: OwnFolder): void {
  linkPackages(join(userCache, "v6"), own.folder("v6"));
}

/** Without the variable, Yarn 1 follows XDG_CACHE_HOME. Setting it then would override a project's own setting. */
export const planYarnCache: Planner = ({ folder, isWritable }) => {
  const userCache = pathFromEnv("YARN_CACHE_FOLDER");
  if (!userCache || isWritable(userCache)) return undefined;
  return {
    env: { YARN_CACHE_FOLDER: join(folder, "yarn") },
    // Yarn 1 keeps its packages one level down, and later versions at the top.
    fill: (cache) => {
      const own = cache.folder("yarn");
      mirror(userCache, own, { depth: 1, leaveOut: (name) => name === "v6" || isHidden(name) });
      mirrorClassicYarn(userCache, own);
    },
  };
};

function usesClassicYarn(projectRoot: string): boolean {
  const lockFile = readText(join(projectRoot, "yarn.lock")) ?? "";
  return lockFile.includes("# yarn lockfile v1") && !lstat(join(projectRoot, ".yarnrc.yml"));
}

function hasPrefix(home: string): boolean {
  if (host().env.has("YARN_PREFIX") || host().env.has("PREFIX")) return true;
  const settings = readText(join(home, ".yarnrc"), "follow") ?? "";
  return /^"?prefix\b/m.test(settings);
}

/**
 * Before every script, Yarn 1 looks for a writable place for global packages, and warns if it finds none. It does not
 * look if it is given one. Later versions refuse the variable, so it is set only in a project that is on Yarn 1.
 */
export const planYarnPrefix: Planner = ({ projectRoot, home }) => {
  if (!usesClassicYarn(projectRoot) || hasPrefix(home)) return undefined;
  return { env: { YARN_PREFIX: join(home, ".yarn") } };
};

/** Yarn 2 and later. */
export const planYarnGlobalFolder: Planner = (context) => {
  const dataFolder = pathFromEnv("XDG_DATA_HOME");
  const defaultFolder = dataFolder ? join(dataFolder, "yarn", "berry") : join(context.home, ".yarn", "berry");
  const userFolder = pathFromEnv("YARN_GLOBAL_FOLDER") ?? defaultFolder;
  if (!needsOwnStore(context, userFolder, "yarn-global")) return undefined;
  return {
    env: { YARN_GLOBAL_FOLDER: join(context.folder, "yarn-global") },
    fill: (cache) => linkPackages(join(userFolder, "cache"), cache.folder("yarn-global", "cache")),
  };
};
