import { join } from "node:path";
import { STORE_FOLDER } from "../store/layout.ts";
import { messageOf } from "../system/errors.ts";
import { findRepository, type Repository } from "../system/git/repository.ts";
import { type GitSettings, readGitSettings } from "../system/git/settings.ts";
import { Tracker } from "../system/git/tracker.ts";
import { stopAfter } from "../system/process/abort.ts";

/** Git is a help, never a condition: whatever goes wrong with it only becomes `why` changes are not compared. */
export type GitFacts = { repository?: Repository; settings?: GitSettings; why: string };

const GIT_LIMIT_MS = 60_000;

/** Runs git work under a time limit. A failure comes back as its reason. */
export async function tryGit<T>(parent: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T | string> {
  using limit = stopAfter(parent, GIT_LIMIT_MS);
  try {
    return await work(limit.signal);
  } catch (error) {
    if (limit.signal.aborted) return parent.aborted ? "stopped before git was done" : "git took over a minute";
    return messageOf(error).split("\n")[0]!;
  }
}

export async function readGitFacts(workspace: string, signal: AbortSignal): Promise<GitFacts> {
  const repository = findRepository(workspace);
  if (!repository) return { why: "not a git work tree" };
  const settings = await tryGit(signal, (limited) => readGitSettings(repository, limited));
  return typeof settings === "string" ? { repository, why: settings } : { repository, settings, why: "" };
}

/** A tracker, or why there is none. */
export async function startTracking(
  git: GitFacts,
  folder: string,
  scratch: string,
  signal: AbortSignal,
): Promise<Tracker | string> {
  const { repository, settings } = git;
  if (!repository || !settings) return git.why;
  const options = { repository, settings, folder, except: STORE_FOLDER, scratch: join(scratch, "git") };
  return await tryGit(signal, (limited) => Tracker.start(options, limited));
}
