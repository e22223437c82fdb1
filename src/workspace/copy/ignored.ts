// What the files that git ignores are for. Paths are from the top of the work tree, and a folder's ends in a slash.
import { join } from "node:path";
import { basename } from "node:path/posix";
import type { Checkpoint, Watch } from "../../changes/watch.ts";
import { STORE_FOLDER } from "../../core/record.ts";
import { lstat, orNothing, readAt } from "../../system/files.ts";
import { isCovered } from "../../system/git/unseen.ts";

/** Tools make the first three anew. A `local` file, such as `.env`, is the user's or the agent's own. */
export type IgnoredKind = "dependencies" | "cache" | "build_output" | "local";

const DEPENDENCIES = /^(node_modules|\.yarn|\.pnp\..*|\.pnpm-store|.*\.egg-info|\.tox|\.nox)$/;

/** Libraries often ignore these, and without one a copy would get other versions than the project has. */
const LOCK_FILES =
  /^((Cargo|Gemfile|Pipfile|composer|poetry|uv|yarn)\.lock|package-lock\.json|pnpm-lock\.yaml|go\.work(\.sum)?)$/;

/** What Go and Composer keep in a `vendor` folder. */
const VENDOR_MARKERS = ["modules.txt", "autoload.php"];

const CACHES =
  /^(__pycache__|\..*[_-]?cache|\.hypothesis|\.coverage.*|\.nyc_output|\.turbo|\.gradle|\.idea|\.vscode|\.DS_Store|Thumbs\.db)$/;
const CACHE_ENDINGS = /\.(py[co]|tsbuildinfo|log|sw[op]|tmp|pid)$/;

const BUILD_OUTPUT = /^(build|_build|dist|out|target|obj|coverage|htmlcov|\.next|\.nuxt|\.svelte-kit|cmake-build-.*)$/;
const BUILD_ENDINGS = /\.(o|a|so|dylib|dll|pyd|exe|obj|class|test|map)$/;

const ENVIRONMENT_MARKER = "pyvenv.cfg";
const CACHE_MARKER = "CACHEDIR.TAG";

export const withoutSlash = (path: string): string => path.replace(/\/$/, "");

export const isVirtualEnvironment = (folder: string): boolean =>
  lstat(join(folder, ENVIRONMENT_MARKER))?.isFile === true;

/** Whether it is a lock file, or a folder of vendored packages. */
export function pinsPackages(root: string, path: string): boolean {
  const name = basename(path);
  return LOCK_FILES.test(name) ||
    (name === "vendor" && VENDOR_MARKERS.some((marker) => lstat(join(root, path, marker))));
}

function isCompiledProgram(path: string): boolean {
  const info = lstat(path);
  if (!info?.isFile || ((info.mode ?? 0) & 0o100) === 0) return false;
  using file = orNothing(() => Deno.openSync(path));
  return file !== undefined && readAt(file, 0, 64).includes(0);
}

export function kindOfIgnored(root: string, path: string): IgnoredKind {
  const name = basename(path);
  const absolute = join(root, withoutSlash(path));
  if (DEPENDENCIES.test(name) || pinsPackages(root, path) || isVirtualEnvironment(absolute)) return "dependencies";
  if (BUILD_OUTPUT.test(name) || BUILD_ENDINGS.test(name)) return "build_output";
  if (CACHES.test(name) || CACHE_ENDINGS.test(name) || lstat(join(absolute, CACHE_MARKER))) return "cache";
  return isCompiledProgram(absolute) ? "build_output" : "local";
}

/**
 * Leaves out Clawform's own, and names each tool's folder once. Git lists what is in a folder that ignores itself, as
 * virtual environments and caches do.
 */
export function tidyIgnored(root: string, paths: Iterable<string>): string[] {
  const all = [...paths].filter((path) => !path.split("/").includes(STORE_FOLDER));
  const selfIgnoring = all.filter((path) => path.endsWith("/.gitignore")).map((path) =>
    path.replace(/\.gitignore$/, "")
  );
  const ofTools = selfIgnoring.filter((folder) => kindOfIgnored(root, folder) !== "local");
  const named = new Set([...all, ...ofTools]);
  const folderOf = (path: string): string => withoutSlash(path).replace(/[^/]*$/, "");
  return [...named].filter((path) => !isCovered(named, folderOf(path))).sort();
}

/** What git ignores at any of the checkpoints, in all the repositories of a tree. */
export function listIgnored({ tree, mounts }: Watch, ...checkpoints: Checkpoint[]): string[] {
  const paths = checkpoints.flatMap((checkpoint) =>
    checkpoint.flatMap(({ ignored }, index) => [...ignored].map((path) => mounts[index]!.mount + path))
  );
  return tidyIgnored(tree.root, paths);
}
