// What the planners in `tools/` are given, and what they give back.
import { join } from "node:path";
import { lstat, readText, stat } from "../system/files.ts";
import type { OwnFolder } from "./own_folder.ts";

export type CacheContext = {
  projectRoot: string;
  home: string;
  os: string;
  /** The project's cache, which may not exist yet. */
  folder: string;
  network: boolean;
  /** Whether sandboxed commands can write there as it is. */
  isWritable(path: string): boolean;
};

/** How one tool is pointed at the project's cache. `fill` is given the top of that cache. */
export type Redirect = { env: Record<string, string>; fill?(cache: OwnFolder): void };

/** Gives nothing if the tool is best left alone. */
export type Planner = (context: CacheContext) => Redirect | undefined;

/**
 * Whether the user's store of downloads should be replaced by the cache's entry `name`. Offline, the user's store
 * works read-only, and builds record its paths, so moving it would only force rebuilds.
 */
export function needsOwnStore(context: CacheContext, userStore: string, name: string): boolean {
  if (context.isWritable(userStore)) return false;
  if (context.network || !stat(userStore)) return true;
  // Once the project has a store of its own, that may hold downloads that the user's lacks.
  const ownStore = lstat(join(context.folder, name));
  return ownStore?.isDirectory === true;
}

const unquote = (text: string): string => text.replace(/^(["'])(.*)\1$/, "$2");

/** The last value that a file of `key = value` lines gives to `key`. */
export function readSetting(file: string, key: string): string | undefined {
  const lines = readText(file, "follow")?.split("\n") ?? [];
  let value: string | undefined;
  for (const line of lines) {
    const [name = "", ...valueParts] = line.split("=");
    if (name.trim() === key) value = unquote(valueParts.join("=").trim());
  }
  return value || undefined;
}
