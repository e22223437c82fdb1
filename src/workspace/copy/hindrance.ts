// Whether the project is where work that began there can land, whatever its files hold.
import type { Hindrance } from "../../core/steps/step.ts";
import { findOperationInProgress, type Head } from "../../system/git/position.ts";
import { isAncestorOfHead, readBranch } from "../../system/git/settings.ts";
import type { UsableGit } from "../../system/git/state.ts";

export async function findHindrance(
  { repository, settings }: UsableGit,
  began: Head | undefined,
  signal: AbortSignal,
): Promise<Hindrance | undefined> {
  const operation = await findOperationInProgress(settings.executable, repository, signal);
  if (operation) return { type: "operation", operation };
  const branch = await readBranch(settings.executable, repository, signal);
  // A branch that has been amended or rebased is still the same line of work.
  if (!began?.commit || (branch !== null && branch === began.branch)) return undefined;
  return await isAncestorOfHead(settings, repository, began.commit, signal)
    ? undefined
    : { type: "other_branch", branch };
}
