// The folder in which most tools keep their caches, each under its own name.
import { join } from "node:path";
import { listFolder, stat } from "../../system/files.ts";
import { pathFromEnv } from "../../system/paths.ts";
import { CLAWFORM_ENTRY, userCacheFolder } from "../location.ts";
import { mirror, type MirrorLimits, removeMirrored } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import type { Planner } from "../tool.ts";
import { mirrorClassicYarn } from "./yarn.ts";

/** Tools that rewrite what they have cached, and can make it again. They start with nothing. */
const REWRITING_TOOLS = new Set([
  "go-build",
  "golangci-lint",
  "gopls",
  "staticcheck",
  "ccache",
  "sccache",
  "zig",
  "bazel",
  "deno",
  "pip",
  "uv",
  "mypy",
  "black",
  "pylint",
  "matplotlib",
  "fontconfig",
  "mesa_shader_cache",
]);

/** Locks, logs and databases are opened for writing, which fails through a link. */
const WRITTEN_IN_PLACE = /(^|\.)(locks?|logs?|pid|db|sqlite3?)$|-(wal|shm|journal)$/i;

const UNKNOWN_TOOL: MirrorLimits = { depth: 3, entries: 100, leaveOut: (name) => WRITTEN_IN_PLACE.test(name) };

/** pnpm adds a file for each package in pnpm/<version>/metadata/<registry>. */
const PNPM: MirrorLimits = { ...UNKNOWN_TOOL, depth: 4, entries: 1000 };

/** A tool's folder with more entries than this is linked whole. */
const MOST_TOP_ENTRIES = 500;

function isShown(name: string): boolean {
  return name !== CLAWFORM_ENTRY && !REWRITING_TOOLS.has(name) && !WRITTEN_IN_PLACE.test(name);
}

/** A folder that is real already may hold a tool's work, so it is never linked whole. */
function isTooLargeToMirror(source: string, own: OwnFolder, name: string): boolean {
  if (own.info(name)?.isDirectory) return false;
  return listFolder(source).length > MOST_TOP_ENTRIES;
}

function mirrorEntry(userCache: string, own: OwnFolder, name: string): void {
  const source = join(userCache, name);
  // Links are followed here, since the user may have linked a large cache to another disk.
  const isFolder = stat(source)?.isDirectory;
  if (!isFolder) {
    own.link(name, source);
  } else if (name === "yarn") {
    mirrorClassicYarn(source, own.folder(name));
  } else if (isTooLargeToMirror(source, own, name)) {
    own.link(name, source);
  } else {
    const limits = name === "pnpm" ? PNPM : UNKNOWN_TOOL;
    mirror(source, own.folder(name), limits);
  }
}

function fillXdgCache(userCache: string, own: OwnFolder, yarnCache?: string): void {
  const userNames = listFolder(userCache).map(({ name }) => name);
  const shownNames = new Set(userNames.filter(isShown));
  for (const name of shownNames) mirrorEntry(userCache, own, name);
  if (yarnCache && stat(yarnCache) && !shownNames.has("yarn")) {
    mirrorClassicYarn(yarnCache, own.folder("yarn"));
    shownNames.add("yarn");
  }
  for (const entry of own.entries()) {
    const isGoneFromUserCache = isShown(entry.name) && !shownNames.has(entry.name);
    if (isGoneFromUserCache) removeMirrored(userCache, own, entry, UNKNOWN_TOOL.depth);
  }
}

export const planXdg: Planner = ({ home, os, folder, isWritable }) => {
  const userCache = userCacheFolder(home);
  // On macOS, Yarn 1 follows the variable only once it is set. Its packages are then looked for here.
  const ofYarn = os === "darwin" && !pathFromEnv("XDG_CACHE_HOME") ? join(home, "Library/Caches/Yarn") : undefined;
  if (isWritable(userCache)) return undefined;
  return {
    env: { XDG_CACHE_HOME: join(folder, "xdg") },
    fill(cache) {
      fillXdgCache(userCache, cache.folder("xdg"), ofYarn);
    },
  };
};
