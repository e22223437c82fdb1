import { join } from "node:path";
import { lstat, readText } from "../../system/files.ts";
import { pathFromEnv } from "../location.ts";
import { mirror } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import { whenChanged } from "../stamp.ts";
import { needsOwnStore, type Planner } from "../tool.ts";

/** One link for each package. Yarn 1 unpacks into `.tmp` beside them. */
function linkPackages(theirs: string, own: OwnFolder): void {
  whenChanged(own, theirs, [], () => mirror(theirs, own, { depth: 1, leaveOut: (name) => name.startsWith(".") }));
}

export function mirrorClassicYarn(theirs: string, own: OwnFolder): void {
  linkPackages(join(theirs, "v6"), own.folder("v6"));
}

/** Without the variable, Yarn 1 follows XDG_CACHE_HOME. Setting it then would override a project's own setting. */
export const planYarnCache: Planner = ({ folder, isWritable }) => {
  const theirs = pathFromEnv("YARN_CACHE_FOLDER");
  if (!theirs || isWritable(theirs)) return undefined;
  return {
    env: { YARN_CACHE_FOLDER: join(folder, "yarn") },
    // Yarn 1 keeps its packages one level down, and later versions at the top.
    fill: (cache) => {
      const own = cache.folder("yarn");
      mirror(theirs, own, { depth: 1, leaveOut: (name) => name === "v6" || name.startsWith(".") });
      mirrorClassicYarn(theirs, own);
    },
  };
};

/**
 * Before every script, Yarn 1 looks for a writable place for global packages, and warns if it finds none. It does not
 * look if it is given one. Later versions refuse the variable, so it is set only in a project that is on Yarn 1.
 */
export const planYarnPrefix: Planner = ({ project, home }) => {
  const isClassic = readText(join(project, "yarn.lock"))?.includes("# yarn lockfile v1") &&
    !lstat(join(project, ".yarnrc.yml"));
  const hasPrefix = Deno.env.has("YARN_PREFIX") || Deno.env.has("PREFIX") ||
    /^"?prefix\b/m.test(readText(join(home, ".yarnrc"), "follow") ?? "");
  return isClassic && !hasPrefix ? { env: { YARN_PREFIX: join(home, ".yarn") } } : undefined;
};

/** Yarn 2 and later. */
export const planYarnGlobalFolder: Planner = (around) => {
  const data = pathFromEnv("XDG_DATA_HOME");
  const usual = data ? join(data, "yarn", "berry") : join(around.home, ".yarn", "berry");
  const theirs = pathFromEnv("YARN_GLOBAL_FOLDER") ?? usual;
  if (!needsOwnStore(around, theirs, "yarn-global")) return undefined;
  return {
    env: { YARN_GLOBAL_FOLDER: join(around.folder, "yarn-global") },
    fill: (cache) => linkPackages(join(theirs, "cache"), cache.folder("yarn-global", "cache")),
  };
};
