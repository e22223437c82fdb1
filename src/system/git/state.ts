// A session can run without git, so a failure of git is not thrown. It becomes the reason why changes are not tracked.
import { messageOf } from "../errors.ts";
import { stopAfter } from "../process/abort.ts";
import { findRepository, type Repository } from "./repository.ts";
import { gitOf, type GitSettings, readGitSettings } from "./settings.ts";
import { describeTooOld } from "./version.ts";

export type NotTracked = { type: "not_tracked"; reason: string };

export type UsableGit = { type: "usable"; repository: Repository; settings: GitSettings };

/** A folder can be in a repository that git cannot read. A git that is too old still says where its hooks are. */
export type GitState = UsableGit | NotTracked & { repository?: Repository; hooksPath?: string; isTooOld?: true };

const GIT_LIMIT_MS = 60_000;

export const notTracked = (reason: string): NotTracked => ({ type: "not_tracked", reason });

/** Runs git work under a time limit. A failure comes back as its reason. */
export async function tryGit<T extends { type: string }>(
  parent: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T | NotTracked> {
  using limit = stopAfter(parent, GIT_LIMIT_MS);
  try {
    return await work(limit.signal);
  } catch (error) {
    if (parent.aborted) return notTracked("stopped before git was done");
    if (limit.signal.aborted) return notTracked("git took over a minute");
    const [firstLine = ""] = messageOf(error).split("\n");
    return notTracked(firstLine);
  }
}

export async function readGitState(folder: string, signal: AbortSignal): Promise<GitState> {
  const repository = findRepository(folder);
  if (!repository) return notTracked("not a git work tree");
  const state = await tryGit(signal, async (limited): Promise<GitState> => {
    const settings = await readGitSettings(repository, limited);
    if (!settings.isTooOld) return { type: "usable", repository, settings };
    const reason = await describeTooOld(gitOf(settings.executable, repository, limited));
    return { ...notTracked(reason), hooksPath: settings.hooksPath, isTooOld: true };
  });
  return { ...state, repository };
}
