// The environment of the processes in a copy. None of it may lead back to the project, or to what other copies use.
import { delimiter, dirname, join, resolve } from "node:path";
import { parse } from "smol-toml";
import { listFolder, orNothing, readText } from "../../../system/files.ts";
import { host } from "../../../system/host.ts";
import { asObject, asText, asTexts, type JsonObject } from "../../../system/json.ts";
import { expandPath, homeFolder, isInside, pathFromEnv, realPath, relativeTo } from "../../../system/paths.ts";
import type { EnvChanges } from "../../../system/process/environment.ts";
import type { Furnishings } from "../furnish/plan.ts";
import { besideFiles, type CopyParts, inCopy, inProject } from "../parts.ts";

/** Git gives these to its hooks. They would have git in the copy work on the project's repository. */
const OF_ONE_REPOSITORY = [
  "GIT_ALTERNATE_OBJECT_DIRECTORIES",
  "GIT_COMMON_DIR",
  "GIT_CONFIG",
  "GIT_DIR",
  "GIT_GRAFT_FILE",
  "GIT_IMPLICIT_WORK_TREE",
  "GIT_INDEX_FILE",
  "GIT_OBJECT_DIRECTORY",
  "GIT_PREFIX",
  "GIT_QUARANTINE_PATH",
  "GIT_SHALLOW_FILE",
  "GIT_WORK_TREE",
];

/** Where the user's own files are. They stay the user's, even where they lie in the project. */
export const USERS_FOLDERS = /^(HOME|USERPROFILE|TMPDIR|CODEX_HOME|CLAUDE_CONFIG_DIR|XDG_\w+_HOME)$/;

/** A tool that finds an earlier build in one of these takes it for that of the files in front of it. */
const BUILD_FOLDERS = [
  "CARGO_TARGET_DIR",
  "CARGO_BUILD_TARGET_DIR",
  "CARGO_BUILD_BUILD_DIR",
  "MIX_BUILD_PATH",
  "MIX_BUILD_ROOT",
  "UV_PROJECT_ENVIRONMENT",
];

/** The same settings, as the keys of Cargo's `[build]`. */
const CARGO_KEYS = { CARGO_BUILD_TARGET_DIR: "target-dir", CARGO_BUILD_BUILD_DIR: "build-dir" };

const readToml = (file: string): JsonObject => orNothing(() => parse(readText(file, "follow") ?? "")) ?? {};

/** The nearest config counts. A relative path in one inside the work tree leads into the copy by itself. */
function findInCargoConfig(parts: CopyParts, key: string): string | undefined {
  const { root, prefix } = parts.project.tree;
  const folders = [resolve(root, prefix)];
  while (dirname(folders.at(-1)!) !== folders.at(-1)) folders.push(dirname(folders.at(-1)!));
  const homes = [
    ...folders.map((folder) => join(folder, ".cargo")),
    pathFromEnv("CARGO_HOME") ?? join(homeFolder(), ".cargo"),
  ];
  for (const file of homes.flatMap((home) => [join(home, "config"), join(home, "config.toml")])) {
    const value = asText(asObject(readToml(file).build)[key]);
    if (value) return resolve(file, "../..", value);
  }
  return undefined;
}

function ownBuildFolders(parts: CopyParts): EnvChanges {
  const { root, prefix } = parts.project.tree;
  const changes: EnvChanges = {};
  for (const name of BUILD_FOLDERS) {
    const given = host().env.get(name);
    const key = CARGO_KEYS[name as keyof typeof CARGO_KEYS];
    const folder = given ? resolve(root, prefix, given) : key && findInCargoConfig(parts, key);
    if (!folder) continue;
    const relocated = isInside(root, folder)
      ? inCopy(parts, relativeTo(root, folder))
      : parts.relocation.toCopy(folder);
    changes[name] = relocated === folder ? besideFiles(parts, name.toLowerCase()) : relocated;
  }
  return changes;
}

/** mise runs a config only in a folder that the user trusts. A copy is trusted exactly as far as the project. */
function miseTrust(parts: CopyParts): EnvChanges {
  const home = homeFolder();
  const state = pathFromEnv("MISE_STATE_DIR") ??
    join(pathFromEnv("XDG_STATE_HOME") ?? join(home, ".local/state"), "mise");
  const config = pathFromEnv("MISE_CONFIG_DIR") ??
    join(pathFromEnv("XDG_CONFIG_HOME") ?? join(home, ".config"), "mise");
  const inSettings = asTexts(asObject(readToml(join(config, "config.toml")).settings).trusted_config_paths);
  const trees = host().env.get("MISE_TRUSTED_CONFIG_PATHS")?.split(delimiter) ??
    inSettings.map((path) => expandPath(home, path));
  const single = listFolder(join(state, "trusted-configs")).map(({ name }) =>
    realPath(join(state, "trusted-configs", name))
  );

  const top = inProject(parts, "");
  const inside = [...trees, ...single].filter((path) => isInside(top, path)).map((path) =>
    inCopy(parts, relativeTo(top, path))
  );
  const trusted = trees.some((path) => path !== "" && isInside(path, top)) ? [inCopy(parts, "")] : inside;
  return trusted.length > 0 ? { MISE_TRUSTED_CONFIG_PATHS: [...trees, ...trusted].join(delimiter) } : {};
}

/** The changes that make these variables lead into the copy. A program's own are the session's to give. */
export function relocateVariables({ relocation }: CopyParts, variables: EnvChanges): EnvChanges {
  const movable = Object.entries(variables).filter(([name]) =>
    !USERS_FOLDERS.test(name) && !name.startsWith("CLAWFORM_")
  );
  const moved = movable.map(([name, value]) => [name, value && relocation.toCopy(value)] as const);
  return Object.fromEntries(moved.filter(([name, value]) => value !== variables[name]));
}

export function environmentOf(parts: CopyParts, { environment }: Furnishings): EnvChanges {
  const { root, prefix } = parts.copy.tree;
  const inherited = host().env.toObject();
  return {
    ...relocateVariables(parts, inherited),
    ...Object.fromEntries(OF_ONE_REPOSITORY.filter((name) => name in inherited).map((name) => [name, undefined])),
    ...ownBuildFolders(parts),
    ...miseTrust(parts),
    // Poetry and Pipenv use the environment that this names.
    ...environment && !environment.isActive && { VIRTUAL_ENV: besideFiles(parts, "venv") },
    PWD: resolve(root, prefix),
  };
}
