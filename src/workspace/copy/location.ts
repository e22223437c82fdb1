// Where a project's copies are. No sandbox may write there, except to its own copy.
import { basename, join } from "node:path";
import { pathFromEnv, projectFolderName } from "../../cache/location.ts";
import { folderName } from "../../store/layout.ts";
import { findRepository } from "../../system/git/repository.ts";
import { homeFolder, isInside, realPath, relativeTo, temporaryFolders } from "../../system/paths.ts";

export type CopyLocation = {
  /** Holds all the rest. */
  folder: string;
  /** The copy of the repository's work tree. */
  root: string;
  /** The copy of the project, which may be a subfolder of `root`. */
  workspace: string;
  /** Our own files about the copy. */
  own: string;
  /** With a metric, a mirror of `root` in its best state so far. */
  best: string;
};

/** The folder of a project's copies, whether or not it exists. A system may empty a cache, so it is with the state. */
export function findCopiesFolder(projectRoot: string): string {
  const lastResort = join(realPath("/var/tmp"), `clawform-${Deno.uid()}`);
  const states = [pathFromEnv("XDG_STATE_HOME"), join(homeFolder(), ".local", "state")];
  const unfit = [findRepository(projectRoot)?.root ?? projectRoot, ...temporaryFolders()];
  const candidates = states.flatMap((state) => state ? join(realPath(state), "clawform") : []);
  const base = candidates.find((path) => !unfit.some((folder) => isInside(folder, path))) ?? lastResort;
  return join(base, "copies", projectFolderName(projectRoot));
}

/** `name` is the session that began the conversation, since a provider resumes one only in the folder where it began. */
export function locateCopy(projectRoot: string, name: string): CopyLocation {
  const repositoryRoot = findRepository(projectRoot)?.root ?? projectRoot;
  const folder = join(findCopiesFolder(projectRoot), folderName(name, "session"));
  // Some tools name things after the folder that they run in.
  const root = join(folder, "work", basename(repositoryRoot));
  return {
    folder,
    root,
    workspace: join(root, relativeTo(repositoryRoot, projectRoot)),
    own: join(folder, "own"),
    best: join(folder, "best"),
  };
}

export const KEPT_PREFIX = "held-";

/** A copy that is kept moves here, which frees its first place for a session that continues it. */
export const locateKeptCopy = (projectRoot: string, session: string): CopyLocation =>
  locateCopy(projectRoot, KEPT_PREFIX + session);
