// Whether a file can have come with a clone.
import { basename, dirname, join } from "node:path";
import { realPath, relativeTo } from "../paths.ts";
import { findTool } from "../process/executable.ts";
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
