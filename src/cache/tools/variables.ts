// Tools that need no more than an empty folder, named by a variable.
import { join } from "node:path";
import { pathFromEnv } from "../../system/paths.ts";
import { userCacheFolder } from "../location.ts";
import type { Planner } from "../tool.ts";

/** Each variable, and the tool's entry in the user's cache folder when it is not set. */
const VARIABLES = {
  PIP_CACHE_DIR: "pip",
  UV_CACHE_DIR: "uv",
  SCCACHE_DIR: "sccache",
  GOLANGCI_LINT_CACHE: "golangci-lint",
  ZIG_GLOBAL_CACHE_DIR: "zig",
};

/** XDG_CACHE_HOME alone would lose to the user's own variable or settings file, and macOS tools ignore it. */
export const planVariables: Planner = ({ home, folder, isWritable }) => {
  const env: Record<string, string> = {};
  for (const [variable, name] of Object.entries(VARIABLES)) {
    const userCache = pathFromEnv(variable) ?? join(userCacheFolder(home), name);
    if (!isWritable(userCache)) env[variable] = join(folder, name);
  }
  return { env };
};
