// The project's files, with a git of our own to merge stored changes into them.
import { refusal } from "../../input/diagnostics.ts";
import type { Project } from "../../jobs/project.ts";
import { makeShadow } from "../../system/git/shadow.ts";
import { readGitState } from "../../system/git/state.ts";
import { neverAborted, stopAfter } from "../../system/process/abort.ts";
import type { RevertTarget } from "../../changes/revert.ts";
import { NOTHING_CHANGED } from "./guards.ts";

const GIT_LIMIT_MS = 300_000;

/** `purpose` is the subject of the sentence that refuses a project without git. */
export async function openTarget({ root, store }: Project, purpose: string): Promise<RevertTarget & Disposable> {
  const git = await readGitState(root, neverAborted());
  if (git.type === "not_tracked") throw refusal(`${purpose} needs git: ${git.reason}`, NOTHING_CHANGED);
  using resources = new DisposableStack();
  const scratch = resources.use(store.borrowScratch());
  const limit = resources.use(stopAfter(neverAborted(), GIT_LIMIT_MS));
  const shadow = makeShadow(scratch.path, git.repository, git.settings)(limit.signal);
  const owned = resources.move();
  return { folder: root, git, shadow, scratch: scratch.path, [Symbol.dispose]: () => owned.dispose() };
}
