// The project's files, as the one writer sees them.
import type { Target } from "../changes/apply.ts";
import type { Cause } from "../changes/write/staging.ts";
import { treeOf } from "../changes/tree.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Git } from "../system/git/git.ts";
import { ignoresCase } from "../system/git/settings.ts";
import { makeShadow } from "../system/git/shadow.ts";
import { readGitState, type UsableGit } from "../system/git/state.ts";
import { neverAborted, stopAfter } from "../system/process/abort.ts";
import { readSessionById } from "./journal.ts";
import type { Store } from "./layout.ts";

/** For git's work on a change set outside a session, where no time limit of a job applies. */
export const GIT_LIMIT_MS = 300_000;

export const NOTHING_CHANGED = "Nothing was changed.";

/** A write counts once the journal of the session whose work it is says so. */
export function hasCommitted(store: Store, { session, by = session }: Cause): boolean {
  return readSessionById(store, session)?.lastWriter === by;
}

/** `git` is a shadow of the project's repository, or of a copy of it. */
export function projectTarget(store: Store, { repository, settings }: UsableGit, git: Git, scratch: string): Target {
  return {
    ...treeOf(repository, store.projectRoot),
    sha256: settings.sha256,
    ignoresCase: ignoresCase(settings),
    git,
    scratch,
    folder: store.history,
    hasCommitted: (cause) => hasCommitted(store, cause),
  };
}

export type OpenProject = { target: Target; git: UsableGit } & Disposable;

/** For a command that has no workspace. `purpose` is the subject of the sentence that refuses a project without git. */
export async function openProjectTarget(store: Store, purpose: string): Promise<OpenProject> {
  const git = await readGitState(store.projectRoot, neverAborted());
  if (git.type === "not_tracked") throw refusal(`${purpose} needs git: ${git.reason}`, NOTHING_CHANGED);
  using resources = new DisposableStack();
  const scratch = resources.use(store.borrowScratch());
  const limit = resources.use(stopAfter(neverAborted(), GIT_LIMIT_MS));
  const shadow = makeShadow(scratch.path, git.repository, git.settings)(limit.signal);
  const owned = resources.move();
  return { target: projectTarget(store, git, shadow, scratch.path), git, [Symbol.dispose]: () => owned.dispose() };
}
