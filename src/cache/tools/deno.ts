import { join } from "node:path";
import { stat } from "../../system/files.ts";
import { pathFromEnv, userCacheFolder } from "../location.ts";
import type { Planner } from "../tool.ts";

/**
 * Deno refuses an npm package whose real path lies outside its cache, so links are of no use. Offline it gets the
 * user's cache, which works read-only. With the network it downloads again.
 */
export const planDeno: Planner = ({ home, folder, network, isWritable }) => {
  const usual = [userCacheFolder(home), join(home, "Library", "Caches")].map((parent) => join(parent, "deno"));
  const theirs = pathFromEnv("DENO_DIR") ?? usual.find(stat);
  const keepsTheirs = theirs !== undefined && (isWritable(theirs) || (!network && stat(theirs) !== undefined));
  return { env: { DENO_DIR: keepsTheirs ? theirs : join(folder, "deno") } };
};
