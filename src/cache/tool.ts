// What the planners in `tools/` are given, and what they give back.
import { join } from "node:path";
import { lstat, readText, stat } from "../system/files.ts";
import type { OwnFolder } from "./own_folder.ts";

export type Surroundings = {
  project: string;
  home: string;
  /** The project's cache, which may not exist yet. */
  folder: string;
  network: boolean;
  /** Whether sandboxed commands can write there as it is. */
  isWritable(path: string): boolean;
};

/** How one tool is pointed at the project's cache. `fill` is given the top of that cache. */
export type Redirect = { env: Record<string, string>; fill?(cache: OwnFolder): void };

/** Gives nothing if the tool is best left alone. */
export type Planner = (around: Surroundings) => Redirect | undefined;

/**
 * Whether a store of downloads should be replaced by the cache's entry `name`. Offline, the user's works read-only,
 * and builds record its paths, so moving it would only force rebuilds. Once ours exists it may hold what theirs lacks.
 */
export function needsOwnStore(around: Surroundings, theirs: string, name: string): boolean {
  if (around.isWritable(theirs)) return false;
  return around.network || !stat(theirs) || lstat(join(around.folder, name))?.isDirectory === true;
}

/** The last value that a file of `key = value` lines gives to `key`. */
export function readSetting(file: string, key: string): string | undefined {
  let value: string | undefined;
  for (const line of readText(file, "follow")?.split("\n") ?? []) {
    const [name = "", ...rest] = line.split("=");
    if (name.trim() === key) value = rest.join("=").trim().replace(/^(["'])(.*)\1$/, "$2");
  }
  return value || undefined;
}
