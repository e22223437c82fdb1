// Choosing where a session works, and with that what becomes of its changes.
import { orInPlace } from "../../jobs/job.ts";
import { placeCopy } from "../../store/state_folder.ts";
import { findOperationInProgress } from "../../system/git/position.ts";
import { InPlace } from "../../workspace/in_place.ts";
import { lookAtProject, type Workspace, type WorkspaceInfo } from "../../workspace/workspace.ts";
import type { Custody, Order } from "../context.ts";
import type { CopyCustody } from "./in_copy.ts";
import { custodyInPlace } from "./in_place.ts";

/** Most sessions work in place, and should not pay for loading these. */
async function loadCustodyInCopy({ kind, job }: Order): Promise<typeof CopyCustody> {
  if (job.isReadOnly) return (await import("./read_only.ts")).ReadOnlyCustody;
  if (kind === "trial") return (await import("./trial.ts")).TrialCustody;
  return (await import("./in_copy.ts")).CopyCustody;
}

/** A trial's runs all have the project as it was at its start. */
export function lookAtOrigin({ project, original }: Order, signal: AbortSignal): Promise<WorkspaceInfo> {
  const look = (): Promise<WorkspaceInfo> => lookAtProject(project.root, signal);
  return original?.look("git", look) ?? look();
}

/** Nothing is written yet. `scratch` is the session's folder for working files. */
export async function planWorkspace(
  order: Order,
  place: WorkspaceInfo,
  { id, scratch }: { id: string; scratch: string },
  signal: AbortSignal,
): Promise<{ workspace: Workspace; custody: Custody }> {
  const { project, job, chain, original } = order;
  const { git } = place;
  if (job.isolation === null) return { workspace: new InPlace(place, scratch), custody: custodyInPlace() };
  if (git.type === "not_tracked") {
    // An isolated session never falls back on working in place.
    const message = `working in a copy needs git: ${git.reason}`;
    const fix = git.isTooOld ? `Upgrade git${orInPlace(job)}.` : `Check that "git status" works here.`;
    const failure = { type: "crashed", message, fix } as const;
    return { workspace: new InPlace(place, scratch), custody: custodyInPlace(failure) };
  }
  const InCopy = await loadCustodyInCopy(order);
  const operation = await findOperationInProgress(git.settings.executable, git.repository, signal).catch(() =>
    undefined
  );
  const custody = new InCopy(
    project.root,
    git,
    { ...chain?.copy ?? placeCopy(project.root, id), operation },
    id,
    original,
  );
  return { workspace: custody.workspace, custody };
}
