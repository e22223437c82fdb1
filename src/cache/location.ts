// Where the user's caches are, and where a project's own goes.
import { basename, isAbsolute, join } from "node:path";
import { shortHash } from "../system/digest.ts";
import { isInside, realPath } from "../system/paths.ts";

/** The entry of the user's cache folder that holds every project's cache. */
export const CLAWFORM_ENTRY = "clawform";

const LONGEST_SLUG = 40;

/** A variable's value if it is an absolute path. Tools ignore or refuse any other. */
export function pathFromEnv(name: string): string | undefined {
  const value = Deno.env.get(name);
  return value && isAbsolute(value) ? value : undefined;
}

export const userCacheFolder = (home: string): string => pathFromEnv("XDG_CACHE_HOME") ?? join(home, ".cache");

export const userConfigFolder = (home: string): string => pathFromEnv("XDG_CONFIG_HOME") ?? join(home, ".config");

/** A name that is this project's alone, and that a person can recognise. */
export function projectFolderName(projectRoot: string): string {
  const slug = basename(projectRoot).replace(/[^A-Za-z0-9_-]+/g, "_").slice(0, LONGEST_SLUG);
  return `${slug}-${shortHash(projectRoot)}`;
}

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
