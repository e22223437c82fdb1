// npm's store has `content-v2`, with files named by their digests, and `index-v5`, which maps addresses to digests.
import { join } from "node:path";
import { orNothing, readText } from "../../system/files.ts";
import { host } from "../../system/host.ts";
import { expandPath } from "../../system/paths.ts";
import { findLockFiles } from "../lock_files.ts";
import { mirror } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import { copySmallFiles, linkFiles, listSmallStore, removeStaleLinks, type StorePath } from "../sparse.ts";
import { whenChanged } from "../stamp.ts";
import { type CacheContext, type Planner, readSetting } from "../tool.ts";

/** A store with more files than this is shown only as far as the project's lock files name it. */
const MOST_FILES = 1000;

/** A package's digest in a lock file: the algorithm, then the digest in base64. */
const INTEGRITY = /\b(sha1|sha512)-([A-Za-z0-9+/]{27,86}={1,2})/g;

/** The variables that set one of npm's settings. It reads their names in upper or lower case. */
function variablesFor(key: string): string[] {
  const names = Object.keys(host().env.toObject());
  return names.filter((name) => name.toLowerCase() === `npm_config_${key}`);
}

function settingFromEnv(key: string): string | undefined {
  // The environment comes in no fixed order. Sorted, the name in lower case is the last, and wins.
  const values = variablesFor(key).sort().map((name) => host().env.get(name));
  return values.findLast(Boolean);
}

/** Fills in `${NAME}` as npm does in its settings files. One that is not set stays as it is. */
function expandVariables(text: string): string {
  return text.replace(/\$\{(\w+)\}/g, (whole, name: string) => host().env.get(name) ?? whole);
}

function cacheFromSettingsFiles({ projectRoot, home }: CacheContext): string | undefined {
  const projectFile = join(projectRoot, ".npmrc");
  const userFile = expandPath(projectRoot, settingFromEnv("userconfig") ?? join(home, ".npmrc"));
  const setting = readSetting(projectFile, "cache") ?? readSetting(userFile, "cache");
  return setting === undefined ? undefined : expandVariables(setting);
}

function findUserCache(context: CacheContext): string {
  const path = settingFromEnv("cache") ?? cacheFromSettingsFiles(context) ?? join(context.home, ".npm");
  return expandPath(context.projectRoot, path);
}

/** Where the store would keep each package that a lock file names. */
function lockedContent(lockFile: string): StorePath[] {
  const text = readText(lockFile) ?? "";
  const files: StorePath[] = [];
  for (const [, algorithm = "", base64 = ""] of text.matchAll(INTEGRITY)) {
    const hex = orNothing(() => Uint8Array.fromBase64(base64).toHex());
    if (hex) files.push([algorithm, hex.slice(0, 2), hex.slice(2, 4), hex.slice(4)]);
  }
  return files;
}

/** Lines of a checksum and a JSON record, which give an address, a digest and headers, and no package's content. */
const isIndexFile = (bytes: Uint8Array): boolean => /^\n[0-9a-f]{40}\t\{/.test(new TextDecoder().decode(bytes));

function fillStore(store: string, own: OwnFolder, projectRoot: string): void {
  const lockFiles = findLockFiles(projectRoot, ["package-lock.json", "npm-shrinkwrap.json"]);
  // Every download passes through `tmp`, which changes that folder's time.
  whenChanged(own, store, [join(store, "tmp"), ...lockFiles], () => {
    const content = join(store, "content-v2");
    const everything = listSmallStore(content, MOST_FILES);
    removeStaleLinks(content, own.folder("content-v2"));
    const files = everything ?? lockFiles.flatMap(lockedContent);
    linkFiles(content, own.folder("content-v2"), files);
    // npm appends to its index files, so links would not do.
    if (everything) copySmallFiles(join(store, "index-v5"), own.folder("index-v5"), isIndexFile);
  });
}

export const planNpm: Planner = (context) => {
  const userCache = findUserCache(context);
  if (context.isWritable(userCache)) return undefined;

  const env: Record<string, string> = {};
  const cacheVariables = ["npm_config_cache", ...variablesFor("cache")];
  for (const name of cacheVariables) env[name] = join(context.folder, "npm");
  // npm notes in its cache when it last looked for a newer npm, so with a new cache it would look, and say so.
  env.npm_config_update_notifier = "false";
  return {
    env,
    fill: (cache) => {
      const own = cache.folder("npm");
      fillStore(join(userCache, "_cacache"), own.folder("_cacache"), context.projectRoot);
      mirror(join(userCache, "_npx"), own.folder("_npx"), { depth: 1 });
    },
  };
};
