// Whether a file can have come with a clone, and whether git ignores it.
import { basename, dirname, join } from "node:path";
import { realPath, relativeTo } from "../paths.ts";
import { findTool } from "../process/executable.ts";
import { nulJoined } from "./git.ts";
import { findRepository } from "./repository.ts";
import { gitOf } from "./settings.ts";
import { tryGit } from "./state.ts";

async function isInIndex(path: string, signal: AbortSignal): Promise<boolean> {
  const repository = findRepository(dirname(path));
  if (!repository) return false;
  const executable = findTool("git", repository.root);
  if (!executable) return true;
  // On a disk that ignores case, another spelling is the same file.
  const list = [
    "-c",
    "core.fsmonitor=",
    "ls-files",
    "-z",
    "--",
    `:(icase,literal)${relativeTo(repository.root, path)}`,
  ];
  const answer = await tryGit(signal, async (limited) => ({
    type: "listed" as const,
    paths: await gitOf(executable, repository, limited).fields(list),
  }));
  return answer.type !== "listed" || answer.paths.length > 0;
}

/** Whether git tracks the file, or the one that it is a link to. Where git cannot say, it may. */
export async function mayBeTracked(path: string, signal: AbortSignal): Promise<boolean> {
  const paths = new Set([join(realPath(dirname(path)), basename(path)), realPath(path)]);
  const answers = await Promise.all([...paths].map((spelling) => isInIndex(spelling, signal)));
  return answers.includes(true);
}

/** Those of the `paths`, which are from `folder`, that git ignores. Nothing where git cannot say. */
export async function listIgnoredAmong(
  folder: string,
  paths: string[],
  signal: AbortSignal,
): Promise<Set<string> | undefined> {
  const repository = paths.length > 0 ? findRepository(folder) : undefined;
  const executable = repository && findTool("git", repository.root);
  if (!repository || !executable) return undefined;
  // The start keeps a name from being read as a magic pathspec.
  const asked = new Map(paths.map((path) => [`./${relativeTo(repository.root, join(folder, path))}`, path]));
  const args = ["-c", "core.fsmonitor=", "check-ignore", "-z", "--stdin"];
  const answer = await tryGit(signal, async (limited) => ({
    type: "listed" as const,
    paths: await gitOf(executable, repository, limited).fields(args, {
      input: nulJoined([...asked.keys()]),
      accept: [1],
    }),
  }));
  return answer.type === "listed" ? new Set(answer.paths.flatMap((path) => asked.get(path) ?? [])) : undefined;
}

/** The files below `folder` that git tracks or does not ignore, by their paths from there. None where it cannot say. */
export async function listUnignored(folder: string, signal: AbortSignal): Promise<Set<string>> {
  const repository = findRepository(folder);
  const executable = repository && findTool("git", repository.root);
  if (!repository || !executable) return new Set();
  const args = ["-c", "core.fsmonitor=", "ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  const answer = await tryGit(signal, async (limited) => ({
    type: "listed" as const,
    paths: await gitOf(executable, repository, limited).fields(args),
  }));
  const way = relativeTo(repository.root, folder);
  const prefix = way && `${way}/`;
  const paths = answer.type === "listed" ? answer.paths : [];
  return new Set(paths.filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length)));
}
