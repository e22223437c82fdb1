// What a copy has that the project will not get. The paths that are returned are from the project.
import { join } from "node:path";
import { fromProject, fromTop } from "../../../changes/tree.ts";
import type { Checkpoint } from "../../../changes/watch.ts";
import type { LeftBehind } from "../../../core/files/left_behind.ts";
import { equalBytes, listFolder, lstat, orNothing, readRegular, readText } from "../../../system/files.ts";
import { listWrittenSince } from "../../../system/large_trees.ts";
import { kindOfIgnored, listIgnored, withoutSlash } from "../ignored.ts";
import { besideFiles, type CopyParts, inCopy, inProject, startMarkerOf } from "../parts.ts";
import { type Counterparts, LARGEST_REWRITTEN_BYTES, rewriteBytes } from "../relocation.ts";
import { repositoryOf } from "./submodules.ts";

/** Tools write these among the dependencies whenever they run. */
const CACHE =
  /^(__pycache__|\.cache|\.vite.*|\.tmp|\.mocha.*|\.package-lock\.json|\.modules\.yaml|\.pnpm-workspace-state.*|\.lock)$/;

/** What no change set can hold. */
export function listUnfit(parts: CopyParts, checkpoint: Checkpoint): LeftBehind[] {
  const { copy, saved } = parts;
  const unfit: LeftBehind[] = [];
  const add = (path: string, reason: LeftBehind["reason"]): number =>
    unfit.push({ path: fromProject(copy.tree, path), reason });
  for (const [index, { mount }] of copy.mounts.entries()) {
    if (saved.repositories[index]?.isSubmodule && !repositoryOf(parts, mount)) {
      add(withoutSlash(mount), "removed_submodule");
    }
    const submodules = readText(inCopy(parts, `${mount}.gitmodules`))?.split("\n").map((line) => line.trim()) ?? [];
    for (const [path, { reason }] of checkpoint[index]!.skipped) {
      if (saved.start[index]!.skipped.has(path)) continue;
      if (reason === "bad_name") add(mount + path, "odd_name");
      if (reason === "special") add(mount + path, "special");
      if (reason !== "repository") continue;
      add(
        mount + withoutSlash(path),
        submodules.includes(`path = ${withoutSlash(path)}`) ? "new_submodule" : "new_repository",
      );
    }
  }
  return unfit;
}

/** Git does not list a pipe or a socket that it does not track, so only the agent's word can show one. */
export function listReportedSpecial(parts: CopyParts, reported: Iterable<string>): LeftBehind[] {
  return [...reported].filter((path) => {
    const info = lstat(inCopy(parts, fromTop(parts.copy.tree, path)));
    return info && !info.isFile && !info.isDirectory && !info.isSymlink;
  }).map((path) => ({ path, reason: "special" }));
}

function differs({ relocation }: CopyParts, { original, copy }: Counterparts, info: Deno.FileInfo): boolean {
  if (info.isSymlink) {
    return relocation.toProject(Deno.readLinkSync(copy)) !== orNothing(() => Deno.readLinkSync(original));
  }
  if (info.isDirectory) {
    const namesIn = (folder: string): string =>
      listFolder(folder).map(({ name }) => name).filter((name) => !CACHE.test(name)).sort().join("/");
    return namesIn(copy) !== namesIn(original);
  }
  const [ours, theirs] = [copy, original].map((path) => readRegular(path, LARGEST_REWRITTEN_BYTES));
  if (ours!.type !== "read" || theirs!.type !== "read") return info.size !== lstat(original)?.size;
  return !equalBytes(rewriteBytes(ours!.bytes, relocation.toProject) ?? ours!.bytes, theirs!.bytes);
}

/** Only what has been written since the start is compared. Whatever is added, removed or replaced writes to its folder. */
async function hasChanged(parts: CopyParts, { original, copy }: Counterparts, signal: AbortSignal): Promise<boolean> {
  if (!lstat(copy)) return false;
  const written = await listWrittenSince(copy, startMarkerOf(parts), signal);
  return written.filter((below) => !below.split("/").some((name) => CACHE.test(name))).some((below) => {
    const info = lstat(copy + below);
    return info && differs(parts, { original: original + below, copy: copy + below }, info);
  });
}

/** The dependencies that are no longer as the project has them, and of which none is among the `landing` paths. */
export async function listChangedDependencies(
  parts: CopyParts,
  checkpoint: Checkpoint,
  { landing, environment }: { landing: string[]; environment?: string },
  signal: AbortSignal,
): Promise<LeftBehind[]> {
  const { copy, saved } = parts;
  const isDependency = (path: string): boolean => kindOfIgnored(copy.tree.root, path) === "dependencies";
  const installed = listIgnored(copy, checkpoint).filter((path) =>
    isDependency(path) && !/\.(tox|nox|egg-info)\/$/.test(path)
  );
  const changed: LeftBehind[] = [];
  for (const path of new Set([...saved.dependencies, ...installed])) {
    const shown = fromProject(copy.tree, path);
    if (landing.some((file) => file === shown || file.startsWith(shown))) continue;
    const pair = { original: inProject(parts, withoutSlash(path)), copy: inCopy(parts, withoutSlash(path)) };
    if (await hasChanged(parts, pair, signal)) {
      changed.push({ path: shown, reason: isDependency(path) ? "dependencies" : "build_output" });
    }
  }
  if (environment && await hasChanged(parts, { original: environment, copy: besideFiles(parts, "venv") }, signal)) {
    changed.push({ path: join(environment, "/"), reason: "dependencies" });
  }
  return changed;
}
