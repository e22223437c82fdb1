// The folder in which most tools keep their caches, each under its own name.
import { join } from "node:path";
import { listFolder, stat } from "../../system/files.ts";
import { CLAWFORM_ENTRY, userCacheFolder } from "../location.ts";
import { mirror, type MirrorLimits, removeMirrored } from "../mirror.ts";
import type { OwnFolder } from "../own_folder.ts";
import type { Planner } from "../tool.ts";
import { mirrorClassicYarn } from "./yarn.ts";

/** Tools that rewrite what they have cached, and can make it again. They start with nothing. */
const WRITERS = new Set([
  ...["go-build", "golangci-lint", "gopls", "staticcheck", "ccache", "sccache", "zig", "bazel", "deno"],
  ...["pip", "uv", "mypy", "black", "pylint", "matplotlib", "fontconfig", "mesa_shader_cache"],
]);

/** Locks, logs and databases are opened for writing, which fails through a link. */
const WRITTEN_IN_PLACE = /(^|\.)(locks?|logs?|pid|db|sqlite3?)$|-(wal|shm|journal)$/i;

const UNKNOWN_TOOL: MirrorLimits = { depth: 3, entries: 100, leaveOut: (name) => WRITTEN_IN_PLACE.test(name) };

/** pnpm adds a file for each package in pnpm/<version>/metadata/<registry>. */
const PNPM: MirrorLimits = { ...UNKNOWN_TOOL, depth: 4, entries: 1000 };

/** A tool's folder with more entries than this is linked whole. */
const MOST_TOP_ENTRIES = 500;

function mirrorEntry(theirs: string, own: OwnFolder, name: string): void {
  const source = join(theirs, name);
  // The user may have linked a large cache to another disk.
  if (!stat(source)?.isDirectory) return own.link(name, source);
  if (name === "yarn") return mirrorClassicYarn(source, own.folder(name));
  if (!own.info(name)?.isDirectory && listFolder(source).length > MOST_TOP_ENTRIES) return own.link(name, source);
  mirror(source, own.folder(name), name === "pnpm" ? PNPM : UNKNOWN_TOOL);
}

function fill(theirs: string, own: OwnFolder): void {
  const isShown = (name: string): boolean =>
    name !== CLAWFORM_ENTRY && !WRITERS.has(name) && !WRITTEN_IN_PLACE.test(name);
  const names = new Set(listFolder(theirs).map(({ name }) => name).filter(isShown));
  for (const name of names) mirrorEntry(theirs, own, name);
  for (const entry of own.entries()) {
    if (isShown(entry.name) && !names.has(entry.name)) removeMirrored(theirs, own, entry, UNKNOWN_TOOL.depth);
  }
}

export const planXdg: Planner = ({ home, folder, isWritable }) => {
  const theirs = userCacheFolder(home);
  if (isWritable(theirs)) return undefined;
  return { env: { XDG_CACHE_HOME: join(folder, "xdg") }, fill: (cache) => fill(theirs, cache.folder("xdg")) };
};
