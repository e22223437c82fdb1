// Seen from a copy, a file has two paths: the copy's and the project's. A rule that denies one must deny its twin too.
import { join } from "node:path";
import { findRepository } from "../system/git/repository.ts";
import type { SettingsPlace } from "./provider.ts";

const ANY_FOLDERS = "**";

const namesIn = (path: string): string[] => path.split(/[\\/]/).filter(Boolean);

function matchesName(pattern: string, name: string): boolean {
  const parts = pattern.split(/([*?])/).map((part) => part === "*" ? ".*" : part === "?" ? "." : RegExp.escape(part));
  return new RegExp(`^${parts.join("")}$`, "s").test(name);
}

/** What may be left of a pattern once it has matched all the names of a folder. */
function listRemainders(pattern: string[], folder: string[]): string[][] {
  const [first, ...rest] = pattern;
  if (folder.length === 0) return [pattern];
  if (first === undefined) return [];
  if (first === ANY_FOLDERS) return [...listRemainders(pattern, folder.slice(1)), ...listRemainders(rest, folder)];
  return matchesName(first, folder[0]!) ? listRemainders(rest, folder.slice(1)) : [];
}

/** Gives the twins of an absolute path, which may have wildcards. Outside a copy there are none. */
export type TwinFinder = (pattern: string) => string[];

export function twinFinderOf({ workspace, origin }: SettingsPlace): TwinFinder {
  const copy = origin === undefined ? undefined : findRepository(workspace)?.root ?? workspace;
  if (origin === undefined || copy === undefined) return () => [];
  return (pattern) => {
    const below = (folder: string): string[][] =>
      // A rule for the whole project, or for a folder above it, comes with one that opens the workspace again.
      listRemainders(namesIn(pattern), namesIn(folder)).filter((rest) => rest.length > 0);
    const [inCopy, inProject] = [below(copy), below(origin)];
    const moved = (rests: string[][], others: string[][], to: string): string[] =>
      rests.filter((rest) => !others.some((other) => other.join("/") === rest.join("/")))
        .map((rest) => join(to, ...rest));
    return [...new Set([...moved(inCopy, inProject, origin), ...moved(inProject, inCopy, copy)])];
  };
}
