// Python's environments. They name the project by its absolute path: in their scripts, and for an editable install.
import { createHash } from "node:crypto";
import { basename, dirname, join } from "node:path";
import { listFolder, lstat, readText } from "../../../system/files.ts";
import { host } from "../../../system/host.ts";
import { homeFolder, isInside, pathFromEnv, realPath } from "../../../system/paths.ts";
import { findExecutable } from "../../../system/process/executable.ts";
import { isVirtualEnvironment } from "../ignored.ts";
import { namesFolder } from "../relocation.ts";

const POINTER = /\.(pth|egg-link)$|^_.*\.py$/;
const INSTALLER = /\b(pip3?|uv|poetry|pipenv|pdm|setup\.py)\b/;

/** What an editable install leaves among a package's sources, such as `_version.py` or a compiled module. */
const MODULE = /\.(py|so|pyd)$/;

const pathsIn = (folder: string): string[] => listFolder(folder).map(({ name }) => join(folder, name));

/** The files through which an environment's packages may lead to their sources. */
export function listPointers(environment: string): string[] {
  const versions = pathsIn(join(environment, "lib")).filter((path) => /^(python|pypy)/.test(basename(path)));
  const folders = [...versions, join(environment, "Lib")].map((folder) => join(folder, "site-packages"));
  return folders.flatMap(pathsIn).flatMap((path) => {
    if (path.endsWith(".dist-info")) return join(path, "direct_url.json");
    return POINTER.test(basename(path)) ? path : [];
  });
}

/** The files of a virtual environment that may name it, or the project. */
export function listPathHolders(environment: string): string[] {
  const scripts = ["bin", "Scripts"].flatMap((folder) => pathsIn(join(environment, folder)));
  return [join(environment, "pyvenv.cfg"), ...scripts, ...listPointers(environment)];
}

/** Whether code in the folder is installed in the environment as editable. */
export function leadsTo(environment: string, folder: string): boolean {
  const pointers = listPointers(environment).filter((path) => !path.endsWith(".json"));
  return pointers.some((path) => namesFolder(readText(path) ?? "", folder));
}

export function isInstallProduct(root: string, path: string): boolean {
  return path.endsWith(".egg-info/") ||
    (MODULE.test(path) && lstat(join(root, dirname(path), "__init__.py")) !== undefined);
}

/** Poetry and Pipenv name an environment after the project's path, so in a copy they would begin an empty one. */
function listManaged(projectRoot: string): string[] {
  const home = homeFolder();
  if (lstat(join(projectRoot, "Pipfile"))) {
    const environments = pathsIn(pathFromEnv("WORKON_HOME") ?? join(home, ".local/share/virtualenvs"));
    return environments.filter((path) => readText(join(path, ".project"))?.trim() === projectRoot);
  }
  if (!lstat(join(projectRoot, "poetry.lock"))) return [];
  const caches = [pathFromEnv("XDG_CACHE_HOME") ?? join(home, ".cache"), join(home, "Library/Caches")];
  const folders = [pathFromEnv("POETRY_CACHE_DIR") ?? [], caches.map((cache) => join(cache, "pypoetry"))].flat();
  const hash = createHash("sha256").update(projectRoot).digest("base64url").slice(0, 8);
  const environments = [
    pathFromEnv("POETRY_VIRTUALENVS_PATH") ?? [],
    folders.map((folder) => join(folder, "virtualenvs")),
  ];
  return environments.flat().flatMap(pathsIn).filter((path) => basename(path).includes(`-${hash}-py`)).sort().reverse();
}

/** `isActive` says that the user's shell has it, or else that only its manager knows of it. */
export type OutsideEnvironment = { path: string; isActive: boolean };

/** A virtual environment outside the work tree that leads to it, or that `setup` would point at the copy. */
export function findOutsideEnvironment(
  root: string,
  projectRoot: string,
  setup: string[],
): OutsideEnvironment | undefined {
  const isOutside = (path: string): boolean => isVirtualEnvironment(path) && !isInside(root, realPath(path));
  const mayInstall = setup.some((command) => INSTALLER.test(command));
  const named = [
    pathFromEnv("VIRTUAL_ENV"),
    pathFromEnv("UV_PROJECT_ENVIRONMENT"),
    realPath(join(projectRoot, ".venv")),
  ];
  const active = named.find((path) => path && isOutside(path) && (mayInstall || leadsTo(path, root)));
  if (active) return { path: isInside(root, active) ? realPath(active) : active, isActive: true };
  const managed = host().env.has("VIRTUAL_ENV") ? undefined : listManaged(projectRoot).find(isOutside);
  return managed === undefined ? undefined : { path: managed, isActive: false };
}

/** An environment that a command names, as in `~/envs/app/bin/pip`. */
const NAMED_ENVIRONMENT = /(?:~|\$\{?HOME\}?)?\/[^\s"';&|]*(?=\/bin\/(?:python|pip|activate))/g;

/** The installations that no copy gets: conda's, the one on PATH, the user's own packages, pyenv's, and any that is named. */
export function listSharedInstallations(projectRoot: string, commands: string[]): string[] {
  const named = commands.flatMap((command) => command.match(NAMED_ENVIRONMENT) ?? []).map((path) =>
    path.replace(/^[^/]+/, homeFolder)
  );
  const onPath = ["python", "python3"].flatMap((name) => findExecutable(name, projectRoot) ?? []);
  const ofPyenv = pathsIn(join(pathFromEnv("PYENV_ROOT") ?? join(homeFolder(), ".pyenv"), "versions"));
  const folders = [pathFromEnv("CONDA_PREFIX") ?? [], onPath.map((path) => dirname(dirname(path))), ofPyenv].flat();
  const usual = [...folders, join(homeFolder(), ".local")].filter((folder) => !isVirtualEnvironment(folder));
  return [...new Set([...usual, ...named.filter((folder) => !isInside(projectRoot, folder))])];
}
