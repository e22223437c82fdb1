// Where the user's caches are, and where a project's own goes.
import { join } from "node:path";
import { isInside, pathFromEnv, projectFolderName, realPath } from "../system/paths.ts";

/** The entry of the user's cache folder that holds every project's cache. */
export const CLAWFORM_ENTRY = "clawform";

export const userCacheFolder = (home: string): string => pathFromEnv("XDG_CACHE_HOME") ?? join(home, ".cache");

export const userConfigFolder = (home: string): string => pathFromEnv("XDG_CONFIG_HOME") ?? join(home, ".config");

/** The folder of a project's cache, whether or not it exists. It has no link in its path. */
export function findCacheFolder(projectRoot: string): string | undefined {
  const home = pathFromEnv("HOME");
  if (!home) return undefined;
  const candidates = [userCacheFolder(home), join(home, ".cache")].map(realPath);
  // Inside the project, the cache would show up among the agent's changes.
  const base = candidates.find((path) => !isInside(projectRoot, path));
  if (!base) return undefined;

  const folder = join(base, CLAWFORM_ENTRY, projectFolderName(projectRoot));
  // Where the user's cache is itself writable, an agent can put a link here, and its target would become writable.
  return realPath(folder) === folder ? folder : undefined;
}
