// npm's store has `content-v2`, with files named by their digests, and `index-v5`, which maps addresses to digests.
import { join } from "node:path";
import { orNothing, readText } from "../../system/files.ts";
import { expandPath } from "../../system/paths.ts";
import { findLockFiles } from "../lock_files.ts";
import { mirror } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import { copySmallFiles, linkFiles, listSmallStore, removeStaleLinks, type StorePath } from "../sparse.ts";
import { whenChanged } from "../stamp.ts";
import { type Planner, readSetting, type Surroundings } from "../tool.ts";

/** A store with more files than this is shown only as far as the project's lock files name it. */
const MOST_FILES = 1000;

/** The variables that set one of npm's settings. It reads their names in any case. */
const variablesFor = (key: string): string[] =>
  Object.keys(Deno.env.toObject()).filter((name) => name.toLowerCase() === `npm_config_${key}`);

const settingFromEnv = (key: string): string | undefined =>
  variablesFor(key).map((name) => Deno.env.get(name)).findLast(Boolean);

function findUserCache({ project, home }: Surroundings): string {
  const userConfig = expandPath(project, settingFromEnv("userconfig") ?? join(home, ".npmrc"));
  const inFile = readSetting(join(project, ".npmrc"), "cache") ?? readSetting(userConfig, "cache");
  const expanded = inFile?.replace(/\$\{(\w+)\}/g, (whole, name: string) => Deno.env.get(name) ?? whole);
  return expandPath(project, settingFromEnv("cache") ?? expanded ?? join(home, ".npm"));
}

/** Where the store would keep each package that a lock file names. */
function lockedContent(lockFile: string): StorePath[] {
  const digests = readText(lockFile)?.matchAll(/\b(sha1|sha512)-([A-Za-z0-9+/]{27,86}={1,2})/g) ?? [];
  return [...digests].flatMap(([, algorithm = "", base64 = ""]) => {
    const hex = orNothing(() => Uint8Array.fromBase64(base64).toHex());
    return hex ? [[algorithm, hex.slice(0, 2), hex.slice(2, 4), hex.slice(4)]] : [];
  });
}

/** Lines of a checksum and a JSON record, which give an address, a digest and headers, and no package's content. */
const isIndexFile = (bytes: Uint8Array): boolean => /^\n[0-9a-f]{40}\t\{/.test(new TextDecoder().decode(bytes));

function fillStore(store: string, own: OwnFolder, project: string): void {
  const lockFiles = findLockFiles(project, ["package-lock.json", "npm-shrinkwrap.json"]);
  // Every download passes through `tmp`, which changes that folder's time.
  whenChanged(own, store, [join(store, "tmp"), ...lockFiles], () => {
    const content = join(store, "content-v2");
    const everything = listSmallStore(content, MOST_FILES);
    removeStaleLinks(content, own.folder("content-v2"));
    linkFiles(content, own.folder("content-v2"), everything ?? lockFiles.flatMap(lockedContent));
    // npm appends to its index files, so links would not do.
    if (everything) copySmallFiles(join(store, "index-v5"), own.folder("index-v5"), isIndexFile);
  });
}

export const planNpm: Planner = (around) => {
  const theirs = findUserCache(around);
  if (around.isWritable(theirs)) return undefined;
  const names = ["npm_config_cache", ...variablesFor("cache")];
  return {
    env: {
      ...Object.fromEntries(names.map((name) => [name, join(around.folder, "npm")])),
      // npm notes in its cache when it last looked for a newer npm, so with a new cache it would look, and say so.
      npm_config_update_notifier: "false",
    },
    fill: (cache) => {
      const own = cache.folder("npm");
      fillStore(join(theirs, "_cacache"), own.folder("_cacache"), around.project);
      mirror(join(theirs, "_npx"), own.folder("_npx"), { depth: 1 });
    },
  };
};
