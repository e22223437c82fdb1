import { join } from "node:path";
import { stat } from "../../system/files.ts";
import { pathFromEnv } from "../../system/paths.ts";
import { userCacheFolder, userConfigFolder } from "../location.ts";
import { mirror } from "../mirror.ts";
import { type Planner, readSetting, type Redirect } from "../tool.ts";

const CONFIG = "ccache.conf";

/** The one folder for both settings and cache, if the user has named one or has `~/.ccache`. */
function findSingleFolder(home: string): string | undefined {
  const named = pathFromEnv("CCACHE_DIR");
  if (named) return named;
  const inHome = join(home, ".ccache");
  return stat(inHome) ? inHome : undefined;
}

function findUserFolders(home: string): { configFolder: string; userCache: string } {
  const singleFolder = findSingleFolder(home);
  const configFolder = singleFolder ?? join(userConfigFolder(home), "ccache");
  const configured = readSetting(join(configFolder, CONFIG), "cache_dir");
  if (configured?.startsWith("/")) return { configFolder, userCache: configured };
  return { configFolder, userCache: singleFolder ?? join(userCacheFolder(home), "ccache") };
}

export const planCcache: Planner = ({ home, folder, isWritable }): Redirect => {
  const ownCache = join(folder, "ccache");
  // By default its temporary files go under /run/user, wherever the cache is.
  const userTemporary = pathFromEnv("CCACHE_TEMPDIR");
  const temporary = userTemporary && isWritable(userTemporary) ? userTemporary : join(ownCache, "tmp");

  const { configFolder, userCache } = findUserFolders(home);
  if (isWritable(userCache)) return { env: { CCACHE_TEMPDIR: temporary } };

  // With CCACHE_DIR set, ccache looks for the user's settings there and nowhere else.
  return {
    env: { CCACHE_DIR: ownCache, CCACHE_TEMPDIR: temporary },
    fill: (cache) => mirror(configFolder, cache.folder("ccache"), { depth: 1, leaveOut: (name) => name !== CONFIG }),
  };
};
