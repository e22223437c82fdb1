import { basename, dirname, join } from "node:path";
import { listFolder, stat } from "../../system/files.ts";
import { isInside } from "../../system/paths.ts";
import { mirrorGitDirectory } from "../git_mirror.ts";
import { pathFromEnv } from "../location.ts";
import { mirror } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import { whenChanged } from "../stamp.ts";
import { needsOwnStore, type Planner } from "../tool.ts";

const foldersIn = (path: string): string[] =>
  listFolder(path).filter(({ isDirectory }) => isDirectory).map(({ name }) => name);

function mirrorIndex(theirs: string, own: OwnFolder): void {
  const gitDirectory = join(theirs, ".git");
  if (stat(gitDirectory)) mirrorGitDirectory(gitDirectory, own.folder(".git"));
  // A sparse index has config.json and .cache/<ab>/<cd>/<crate>.
  else mirror(theirs, own, { depth: 4 });
}

/** Links the archives and the indexes. Cargo unpacks the crates that it needs, without the network. */
function linkRegistries(theirs: string, own: OwnFolder): void {
  const archives = join(theirs, "cache");
  const indexes = join(theirs, "index");
  whenChanged(own, archives, foldersIn(archives).map((name) => join(archives, name)), () => {
    mirror(archives, own.folder("cache"), { depth: 2 });
    for (const name of foldersIn(indexes)) mirrorIndex(join(indexes, name), own.folder("index", name));
  });
}

function linkGitDependencies(theirs: string, own: OwnFolder): void {
  const names = foldersIn(theirs);
  whenChanged(own, theirs, names.map((name) => join(theirs, name, "FETCH_HEAD")), () => {
    for (const name of names) mirrorGitDirectory(join(theirs, name), own.folder(name));
  });
}

function fill(theirs: string, own: OwnFolder, project: string): void {
  // Cargo also reads `.cargo` in each folder above the project, and would add the same lists up twice.
  const findsConfig = basename(theirs) === ".cargo" && isInside(dirname(theirs), project);
  const settings = ["env", "credentials", "credentials.toml", ...(findsConfig ? [] : ["config", "config.toml"])];
  mirror(theirs, own, { depth: 1, leaveOut: (name) => !settings.includes(name) });
  mirror(join(theirs, "bin"), own.folder("bin"), { depth: 1 });
  linkGitDependencies(join(theirs, "git", "db"), own.folder("git", "db"));
  linkRegistries(join(theirs, "registry"), own.folder("registry"));
}

export const planCargo: Planner = (around) => {
  const theirs = pathFromEnv("CARGO_HOME") ?? join(around.home, ".cargo");
  if (!needsOwnStore(around, theirs, "cargo")) return undefined;
  return {
    env: { CARGO_HOME: join(around.folder, "cargo") },
    fill: (cache) => fill(theirs, cache.folder("cargo"), around.project),
  };
};
