import { basename, isAbsolute, join } from "node:path";
import { shortHash } from "../system/digest.ts";
import { makePrivateFolder } from "../system/files.ts";
import { realPath } from "../system/paths.ts";

/** A project's own cache. `folder` is writable in the sandbox, and `env` is for sandboxed commands only. */
export type Cache = { folder: string; env: Record<string, string> };

/** Works out the cache and changes nothing. There is none without a home folder. */
export function planCache(options: { project: string; network: boolean; writable: string[] }): Cache | undefined {
  const home = Deno.env.get("HOME");
  if (!home || !isAbsolute(home)) return undefined;
  const name = `${basename(options.project)}-${shortHash(options.project)}`;
  const folder = join(realPath(Deno.env.get("XDG_CACHE_HOME") || join(home, ".cache")), "clawform", name);
  const env = {
    XDG_CACHE_HOME: join(folder, "xdg"),
    npm_config_cache: join(folder, "npm"),
    GOCACHE: join(folder, "xdg", "go-build"),
  };
  return { folder, env };
}

/** Makes the folder. No sandbox of the project may be running. */
export function fillCache(cache: Cache): void {
  makePrivateFolder(cache.folder);
}
