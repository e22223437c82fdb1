// What is kept outside the project, in the user's state folder: copies, and the contents that must stay private.
// No sandbox may write there, except to its own copy.
import { basename, dirname, join } from "node:path";
import type { CopyRef } from "../core/journal.ts";
import { shortHash } from "../system/digest.ts";
import { lstat, readText } from "../system/files.ts";
import { findRepository } from "../system/git/repository.ts";
import { asText } from "../system/json.ts";
import { homeFolder, isInside, pathFromEnv, realPath, temporaryFolders } from "../system/paths.ts";
import { removeTree } from "../system/trees.ts";
import { folderName, Store } from "./layout.ts";

const COPY_FOLDER = /[\\/]clawform(-\w+)?[\\/]copies[\\/][^\\/]+[\\/][^\\/]+$/;

export const topOf = (projectRoot: string): string => findRepository(projectRoot)?.root ?? projectRoot;

/** The folder of the user's copies, whether or not it exists. A system may empty a cache, so it is with the state. */
export function findCopiesFolder(projectRoot: string): string {
  const lastResort = join(realPath("/var/tmp"), `clawform-${Deno.uid()}`);
  const states = [pathFromEnv("XDG_STATE_HOME"), join(homeFolder(), ".local", "state")];
  const unfit = [topOf(projectRoot), ...temporaryFolders()];
  const candidates = states.flatMap((state) => state ? join(realPath(state), "clawform") : []);
  return join(candidates.find((path) => !unfit.some((folder) => isInside(folder, path))) ?? lastResort, "copies");
}

/** `top` is the way from the copy's folder to its work tree. */
export type PlacedCopy = CopyRef & { top: string };

/** One for each folder above the project, up to the first that is above the copies too. */
function countLevels(folder: string, copies: string): number {
  const parent = dirname(folder);
  return parent === folder || isInside(parent, copies) ? 1 : 1 + countLevels(parent, copies);
}

/**
 * Where a copy of this name goes. Nothing is written. The names are short, since a socket's whole path may have only
 * 107 bytes. The last is the project's own, since some tools name things after the folder that they run in.
 */
export function placeCopy(projectRoot: string, name: string): PlacedCopy {
  const copies = findCopiesFolder(projectRoot);
  const top = topOf(projectRoot);
  const levels = ["work", "_", "_", "_"].slice(0, countLevels(top, copies));
  const folder = join(copies, shortHash(projectRoot).slice(-4), shortHash(`${projectRoot} ${name}`).slice(-8));
  return { name, folder, project: projectRoot, top: join(...levels, basename(top)) };
}

/** Holds the id of the session that a copy belongs to. */
export const ownerFileOf = (copyFolder: string): string => join(copyFolder, "own", "owner");

/** The two folders that a session in a copy may have. They are where its journal says, so a project can move. */
export type SessionPlaces = {
  copy: string;
  private: string;
  /** False in a duplicate of the project, which must leave the folders to the original. */
  isOwn: boolean;
};

/** Nothing for a session in place. A journal can arrive with a clone, so it cannot name just any folder. */
export function findPlaces(
  { projectRoot }: Store,
  session: string,
  ref: CopyRef | undefined,
): SessionPlaces | undefined {
  const copy = asText(ref?.folder);
  if (!COPY_FOLDER.test(copy) || isInside(realPath(topOf(projectRoot)), realPath(copy))) return undefined;
  const origin = asText(ref?.project);
  return {
    copy,
    private: join(copy, "../../../private", folderName(session, "session")),
    isOwn: realPath(origin) === projectRoot || new Store(origin).findSessionFolder(session) === undefined,
  };
}

/** Whether the session's copy is there. One that has no owner yet was left by a kill. */
export function hasCopy(places: SessionPlaces | undefined, session: string): places is SessionPlaces {
  if (!places?.isOwn || !lstat(places.copy)?.isDirectory) return false;
  return (readText(ownerFileOf(places.copy)) || session) === session;
}

export async function removeCopy(places: SessionPlaces | undefined, session: string): Promise<void> {
  if (!hasCopy(places, session)) return;
  // The slower way also gets through folders that a tool has made read-only.
  await Deno.remove(places.copy, { recursive: true }).catch(() => removeTree(places.copy));
}
