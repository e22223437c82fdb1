import { join } from "node:path";
import { stat } from "../../system/files.ts";
import { pathFromEnv, userCacheFolder, userConfigFolder } from "../location.ts";
import { mirror } from "../mirror.ts";
import { type Planner, readSetting, type Redirect } from "../tool.ts";

const CONFIG = "ccache.conf";

export const planCcache: Planner = ({ home, folder, isWritable }): Redirect => {
  const own = join(folder, "ccache");
  // By default its temporary files go under /run/user, wherever the cache is.
  const theirTemporary = pathFromEnv("CCACHE_TEMPDIR");
  const temporary = theirTemporary && isWritable(theirTemporary) ? theirTemporary : join(own, "tmp");

  const chosen = pathFromEnv("CCACHE_DIR") ?? [join(home, ".ccache")].find(stat);
  const configFolder = chosen ?? join(userConfigFolder(home), "ccache");
  const configured = readSetting(join(configFolder, CONFIG), "cache_dir");
  const theirs = configured?.startsWith("/") ? configured : chosen ?? join(userCacheFolder(home), "ccache");
  if (isWritable(theirs)) return { env: { CCACHE_TEMPDIR: temporary } };

  // With CCACHE_DIR set, ccache looks for the user's settings there and nowhere else.
  return {
    env: { CCACHE_DIR: own, CCACHE_TEMPDIR: temporary },
    fill: (cache) => mirror(configFolder, cache.folder("ccache"), { depth: 1, leaveOut: (name) => name !== CONFIG }),
  };
};
