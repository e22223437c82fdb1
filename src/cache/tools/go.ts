import { delimiter, isAbsolute, join } from "node:path";
import { readText, stat } from "../../system/files.ts";
import { host } from "../../system/host.ts";
import { pathFromEnv } from "../../system/paths.ts";
import { userCacheFolder, userConfigFolder } from "../location.ts";
import { findLockFiles } from "../lock_files.ts";
import { mirror } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import { foldersOf, linkFiles, listSmallStore, nameOf, removeStaleLinks, type StorePath } from "../sparse.ts";
import { whenChanged } from "../stamp.ts";
import { type CacheContext, needsOwnStore, type Planner, readSetting } from "../tool.ts";

/** A store with more files than this is shown only as far as the project's `go.sum` files name it. */
const MOST_FILES = 1000;

const MANIFEST_ENDINGS = [".info", ".mod"];
const ARCHIVE_ENDINGS = [".zip", ".ziphash"];

/** The files of one version of a module. Go never changes them, unlike the lists and locks beside them. */
const MODULE_ENDINGS = [...MANIFEST_ENDINGS, ...ARCHIVE_ENDINGS];

/** A line of `go.sum`: a module, its version, and `/go.mod` if the checksum is of the manifest alone. */
const SUM_LINE = /^(\S+) ([^\s/]+)(\/go\.mod)? /gm;

/** The file that `go env -w` writes. */
function findSettingsFile(home: string): string | undefined {
  const configFolders = [userConfigFolder(home), join(home, "Library", "Application Support")];
  const usualPlaces = configFolders.map((folder) => join(folder, "go", "env"));
  return pathFromEnv("GOENV") ?? usualPlaces.find(stat);
}

function readGoSetting(home: string, name: string): string | undefined {
  const fromEnv = host().env.get(name);
  if (fromEnv) return fromEnv;
  const file = findSettingsFile(home);
  return file ? readSetting(file, name) : undefined;
}

/** The path that one of Go's settings gives. If it gives a list, Go writes in the first. */
function readGoPath(home: string, name: string): string | undefined {
  const first = readGoSetting(home, name)?.split(delimiter)[0];
  return first && isAbsolute(first) ? first : undefined;
}

/** Go spells a capital as `!` and the small letter, for file systems that ignore case. */
const escapeCapitals = (text: string): string => text.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`);

/** Where the store would keep each module that a `go.sum` names. */
function lockedFiles(sumFile: string): StorePath[] {
  const text = escapeCapitals(readText(sumFile) ?? "");
  const files: StorePath[] = [];
  for (const [, module = "", version, onlyManifest] of text.matchAll(SUM_LINE)) {
    const endings = onlyManifest ? MANIFEST_ENDINGS : ARCHIVE_ENDINGS;
    for (const ending of endings) files.push([...module.split("/"), "@v", `${version}${ending}`]);
  }
  return files;
}

const isModuleFile = (file: StorePath): boolean => MODULE_ENDINGS.some((ending) => nameOf(file).endsWith(ending));

/** Links the archives. Go unpacks those that it needs, without the network. */
function linkDownloads(downloads: string, own: OwnFolder, projectRoot: string): void {
  const sumFiles = findLockFiles(projectRoot, ["go.sum", "go.work.sum"]);
  const locked = sumFiles.flatMap(lockedFiles);
  const moduleFolders = new Set(locked.map((file) => join(downloads, ...foldersOf(file))));
  whenChanged(own, downloads, [...sumFiles, ...moduleFolders], () => {
    removeStaleLinks(downloads, own);
    const everything = listSmallStore(downloads, MOST_FILES);
    const files = everything ? everything.filter(isModuleFile) : locked;
    linkFiles(downloads, own, files);
  });
}

export const planGoBuilds: Planner = ({ home, folder, isWritable }) => {
  const userCache = readGoPath(home, "GOCACHE") ?? join(userCacheFolder(home), "go-build");
  if (isWritable(userCache)) return undefined;
  return { env: { GOCACHE: join(folder, "go-build") } };
};

/**
 * Go records the checksum database's state in GOPATH, wherever the modules are, so GOPATH should be writable. But a
 * list, or a project that lies in GOPATH, means that packages are found through it, and then it must stay.
 */
function shouldMoveGopath({ projectRoot, isWritable }: CacheContext, userGopath: string): boolean {
  const isList = host().env.get("GOPATH")?.includes(delimiter);
  const holdsProject = projectRoot.startsWith(`${userGopath}/`);
  return !isList && !holdsProject && !isWritable(userGopath);
}

export const planGoModules: Planner = (context) => {
  const userGopath = readGoPath(context.home, "GOPATH") ?? join(context.home, "go");
  const userModules = readGoPath(context.home, "GOMODCACHE") ?? join(userGopath, "pkg", "mod");
  if (!needsOwnStore(context, userModules, "go")) return undefined;

  const ownGopath = join(context.folder, "go");
  const env: Record<string, string> = { GOMODCACHE: join(ownGopath, "pkg", "mod") };
  if (shouldMoveGopath(context, userGopath)) env.GOPATH = ownGopath;
  return {
    env,
    fill: (cache) => {
      const own = cache.folder("go");
      for (const name of ["bin", "src"]) mirror(join(userGopath, name), own.folder(name), { depth: 1 });
      const downloads = join(userModules, "cache", "download");
      linkDownloads(downloads, own.folder("pkg", "mod", "cache", "download"), context.projectRoot);
    },
  };
};
