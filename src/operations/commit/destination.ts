// The branch that is to get the commits.
import type { CommitsPreview } from "../../core/batch/commits.ts";
import { describeHindrance } from "../../core/setback.ts";
import { refusal } from "../../input/diagnostics.ts";
import { NOTHING_CHANGED } from "../../store/project_target.ts";
import { findCheckout, isBranchName } from "../../system/git/commit/branches.ts";
import type { Git } from "../../system/git/git.ts";
import { findOperationInProgress } from "../../system/git/position.ts";
import { resolveRef } from "../../system/git/settings.ts";
import type { UsableGit } from "../../system/git/state.ts";
import { neverAborted } from "../../system/process/abort.ts";

/** The commits go on top of `parent`. `tip` is where the `ref` is now, and null if it has yet to be made. */
export type Destination = Pick<CommitsPreview, "branch" | "place"> & {
  ref: string;
  tip: string | null;
  parent: string | null;
};

async function findCheckedOut({ repository, settings }: UsableGit): Promise<Destination> {
  const operation = await findOperationInProgress(settings.executable, repository, neverAborted());
  if (operation) {
    throw refusal(describeHindrance({ type: "operation", operation }), "Finish or abort it first, or give --branch.");
  }
  const { branch, head = null } = settings;
  return { branch, place: "checked_out", ref: "HEAD", tip: head, parent: head };
}

export async function findDestination(usable: UsableGit, git: Git, branch: string | undefined): Promise<Destination> {
  if (branch === undefined) return await findCheckedOut(usable);
  const { repository, settings } = usable;
  if (!await isBranchName(git, branch)) {
    throw refusal(`git does not take "${branch}" for the name of a branch`, "Use one such as docs/nightly.");
  }
  if (branch === settings.branch) throw refusal(`${branch} is checked out here`, "Leave out --branch to commit to it.");
  // Its files would no longer match it, and the next commit there would take the work out again.
  const checkout = await findCheckout(git, branch);
  if (checkout) throw refusal(`${branch} is checked out in ${checkout}`, `${NOTHING_CHANGED} Name another branch.`);
  const ref = `refs/heads/${branch}`;
  const tip = await resolveRef(settings.executable, repository, ref, neverAborted());
  return { branch, place: tip ? "other_branch" : "new_branch", ref, tip, parent: tip ?? settings.head ?? null };
}
