// A workspace whose changes are made and tracked where it lies: the project's own folder, or a copy's.
import { join } from "node:path";
import { STORE_FOLDER } from "../core/record.ts";
import type { Repository } from "../system/git/repository.ts";
import { type GitState, type NotTracked, notTracked, readGitState, tryGit } from "../system/git/state.ts";
import { Tracker } from "../system/git/tracker.ts";
import type { Checkpoint, Comparison, Listing, Workspace } from "./workspace.ts";

class InPlaceWorkspace implements Workspace {
  constructor(readonly path: string, readonly git: GitState, readonly origin?: Repository) {}

  async checkpoint(scratch: string, signal: AbortSignal): Promise<Checkpoint | NotTracked> {
    if (this.git.type === "not_tracked") return notTracked(this.git.reason);
    const { repository, settings } = this.git;
    const options = { repository, settings, folder: this.path, except: STORE_FOLDER, scratch: join(scratch, "git") };
    return await tryGit(signal, async (limited): Promise<Checkpoint> => {
      const tracker = await Tracker.start(options, limited);
      const takenAt = Deno.statSync(options.scratch).mtime?.getTime() ?? Date.now();
      return { type: "checkpoint", tracker, takenAt };
    });
  }

  changesSince({ tracker }: Checkpoint, signal: AbortSignal): Promise<Comparison | NotTracked> {
    return tryGit(signal, async (limited): Promise<Comparison> => {
      // The files can be compared even if the agent has broken the repository's own index.
      const [changes, repository] = await Promise.all([
        tracker.changes(limited),
        tracker.repositoryChange(limited).catch(() => undefined),
      ]);
      return { type: "compared", ...changes, repository };
    });
  }

  listFiles({ tracker }: Checkpoint, signal: AbortSignal): Promise<Listing | NotTracked> {
    return tryGit(signal, async (limited): Promise<Listing> => {
      const stamps = await tracker.listing(limited);
      return { type: "listing", stamps };
    });
  }
}

/** A folder whose state in git is known already, as that of a copy of `origin` is. */
export function workspaceAt(path: string, git: GitState, origin: Repository): Workspace {
  return new InPlaceWorkspace(path, git, origin);
}

/** It writes nothing, and never fails: without git, the workspace's changes are not tracked. */
export async function openInPlace(projectRoot: string, signal: AbortSignal): Promise<Workspace> {
  return new InPlaceWorkspace(projectRoot, await readGitState(projectRoot, signal));
}
