import { join } from "node:path";
import { stat } from "../../system/files.ts";
import { pathFromEnv } from "../../system/paths.ts";
import { userCacheFolder } from "../location.ts";
import type { Planner } from "../tool.ts";

function findUserCache(home: string): string | undefined {
  const usualPlaces = [join(userCacheFolder(home), "deno"), join(home, "Library", "Caches", "deno")];
  return pathFromEnv("DENO_DIR") ?? usualPlaces.find(stat);
}

/**
 * Deno refuses an npm package whose real path lies outside its cache, so links are of no use. Offline it gets the
 * user's cache, which works read-only. With the network it downloads again.
 */
export const planDeno: Planner = ({ home, folder, network, isWritable }) => {
  const userCache = findUserCache(home);
  if (userCache && isWritable(userCache)) return { env: { DENO_DIR: userCache } };
  if (userCache && !network && stat(userCache)) return { env: { DENO_DIR: userCache } };
  return { env: { DENO_DIR: join(folder, "deno") } };
};
