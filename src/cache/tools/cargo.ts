import { basename, dirname, join } from "node:path";
import { listFolder, stat } from "../../system/files.ts";
import { isInside, pathFromEnv } from "../../system/paths.ts";
import { mirrorGitDirectory } from "../git_mirror.ts";
import { mirror } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import { whenChanged } from "../stamp.ts";
import { needsOwnStore, type Planner } from "../tool.ts";

const SETTINGS_FILES = ["env", "credentials", "credentials.toml"];
const CONFIG_FILES = ["config", "config.toml"];

/** A sparse index has config.json and .cache/<ab>/<cd>/<crate>. */
const SPARSE_INDEX_DEPTH = 4;

function foldersIn(path: string): string[] {
  const folders = listFolder(path).filter(({ isDirectory }) => isDirectory);
  return folders.map(({ name }) => name);
}

function mirrorIndex(userIndex: string, own: OwnFolder): void {
  const gitDirectory = join(userIndex, ".git");
  if (stat(gitDirectory)) mirrorGitDirectory(gitDirectory, own.folder(".git"));
  else mirror(userIndex, own, { depth: SPARSE_INDEX_DEPTH });
}

/** Links the archives and the indexes. Cargo unpacks the crates that it needs, without the network. */
function linkRegistries(userRegistries: string, own: OwnFolder): void {
  const archives = join(userRegistries, "cache");
  const indexes = join(userRegistries, "index");
  const archiveFolders = foldersIn(archives).map((name) => join(archives, name));
  whenChanged(own, archives, archiveFolders, () => {
    mirror(archives, own.folder("cache"), { depth: 2 });
    for (const name of foldersIn(indexes)) mirrorIndex(join(indexes, name), own.folder("index", name));
  });
}

function linkGitDependencies(userRepositories: string, own: OwnFolder): void {
  const names = foldersIn(userRepositories);
  const fetchHeads = names.map((name) => join(userRepositories, name, "FETCH_HEAD"));
  whenChanged(own, userRepositories, fetchHeads, () => {
    for (const name of names) mirrorGitDirectory(join(userRepositories, name), own.folder(name));
  });
}

function settingsToLink(userCargoHome: string, projectRoot: string): string[] {
  // Cargo also reads `.cargo` in each folder above the project, and would add the same lists up twice.
  const cargoFindsConfig = basename(userCargoHome) === ".cargo" && isInside(dirname(userCargoHome), projectRoot);
  return cargoFindsConfig ? SETTINGS_FILES : [...SETTINGS_FILES, ...CONFIG_FILES];
}

function fillCargoHome(userCargoHome: string, own: OwnFolder, projectRoot: string): void {
  const settings = settingsToLink(userCargoHome, projectRoot);
  mirror(userCargoHome, own, { depth: 1, leaveOut: (name) => !settings.includes(name) });
  mirror(join(userCargoHome, "bin"), own.folder("bin"), { depth: 1 });
  linkGitDependencies(join(userCargoHome, "git", "db"), own.folder("git", "db"));
  linkRegistries(join(userCargoHome, "registry"), own.folder("registry"));
}

export const planCargo: Planner = (context) => {
  const userCargoHome = pathFromEnv("CARGO_HOME") ?? join(context.home, ".cargo");
  if (!needsOwnStore(context, userCargoHome, "cargo")) return undefined;
  return {
    env: { CARGO_HOME: join(context.folder, "cargo") },
    fill: (cache) => fillCargoHome(userCargoHome, cache.folder("cargo"), context.projectRoot),
  };
};
