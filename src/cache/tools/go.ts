import { delimiter, isAbsolute, join } from "node:path";
import { readText, stat } from "../../system/files.ts";
import { pathFromEnv, userCacheFolder, userConfigFolder } from "../location.ts";
import { findLockFiles } from "../lock_files.ts";
import { mirror } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import { linkFiles, listSmallStore, removeStaleLinks, type StorePath } from "../sparse.ts";
import { whenChanged } from "../stamp.ts";
import { needsOwnStore, type Planner, readSetting } from "../tool.ts";

/** A store with more files than this is shown only as far as the project's `go.sum` files name it. */
const MOST_FILES = 1000;

/** The files of one version of a module. Go never changes them, unlike the lists and locks beside them. */
const MODULE_FILES = [".info", ".mod", ".zip", ".ziphash"];

/** A path from the environment, or from the file that `go env -w` writes. Of a list, Go writes in the first. */
function goPath(home: string, name: string): string | undefined {
  const configFolders = [userConfigFolder(home), join(home, "Library", "Application Support")];
  const file = pathFromEnv("GOENV") ?? configFolders.map((folder) => join(folder, "go", "env")).find(stat);
  const value = Deno.env.get(name) || (file && readSetting(file, name));
  const first = value?.split(delimiter)[0];
  return first && isAbsolute(first) ? first : undefined;
}

/** Go spells a capital as `!` and the small letter, for file systems that ignore case. */
const escapeCapitals = (text: string): string => text.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`);

/** Where the store would keep each module that a `go.sum` names. */
function lockedFiles(sumFile: string): StorePath[] {
  const lines = escapeCapitals(readText(sumFile) ?? "").matchAll(/^(\S+) ([^\s/]+)(\/go\.mod)? /gm);
  return [...lines].flatMap(([, module = "", version, onlyManifest]) => {
    const endings = onlyManifest ? [".info", ".mod"] : [".zip", ".ziphash"];
    return endings.map((ending) => [...module.split("/"), "@v", `${version}${ending}`]);
  });
}

/** Links the archives. Go unpacks those that it needs, without the network. */
function linkDownloads(downloads: string, own: OwnFolder, project: string): void {
  const sumFiles = findLockFiles(project, ["go.sum", "go.work.sum"]);
  const locked = sumFiles.flatMap(lockedFiles);
  const moduleFolders = new Set(locked.map((file) => join(downloads, ...file.slice(0, -1))));
  whenChanged(own, downloads, [...sumFiles, ...moduleFolders], () => {
    const isModuleFile = (file: StorePath): boolean => MODULE_FILES.some((ending) => file.at(-1)?.endsWith(ending));
    removeStaleLinks(downloads, own);
    linkFiles(downloads, own, listSmallStore(downloads, MOST_FILES)?.filter(isModuleFile) ?? locked);
  });
}

export const planGoBuilds: Planner = ({ home, folder, isWritable }) => {
  const theirs = goPath(home, "GOCACHE") ?? join(userCacheFolder(home), "go-build");
  return isWritable(theirs) ? undefined : { env: { GOCACHE: join(folder, "go-build") } };
};

export const planGoModules: Planner = (around) => {
  const theirPath = goPath(around.home, "GOPATH") ?? join(around.home, "go");
  const theirModules = goPath(around.home, "GOMODCACHE") ?? join(theirPath, "pkg", "mod");
  if (!needsOwnStore(around, theirModules, "go")) return undefined;
  const ownPath = join(around.folder, "go");
  // Go records the checksum database's state in GOPATH, wherever the modules are. A list, or a project that lies in
  // GOPATH, means that packages are found through it, and then it must stay.
  const findsPackages = Deno.env.get("GOPATH")?.includes(delimiter) || around.project.startsWith(`${theirPath}/`);
  const movesPath = !findsPackages && !around.isWritable(theirPath);
  return {
    env: { GOMODCACHE: join(ownPath, "pkg", "mod"), ...(movesPath && { GOPATH: ownPath }) },
    fill: (cache) => {
      const own = cache.folder("go");
      for (const name of ["bin", "src"]) mirror(join(theirPath, name), own.folder(name), { depth: 1 });
      const downloads = join(theirModules, "cache", "download");
      linkDownloads(downloads, own.folder("pkg", "mod", "cache", "download"), around.project);
    },
  };
};
