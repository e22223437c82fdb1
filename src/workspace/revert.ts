// Taking changes out of the workspace's files: all of them, or none.
import { join } from "node:path";
import type { ChangedFile } from "../core/changes.ts";
import { lstat } from "../system/files.ts";
import { type PatchResult, revertPatch } from "../system/git/merge.ts";
import { makeShadow } from "../system/git/shadow.ts";
import { tryGit, type UsableGit } from "../system/git/state.ts";
import { neverAborted } from "../system/process/abort.ts";

/** `scratch` is an empty folder that no agent can write to. */
export type RevertTarget = { folder: string; git: UsableGit; scratch: string };

const OWNER_MAY_EXECUTE = 0o100;

async function runGit(target: RevertTarget, patch: Uint8Array, mode: "check" | "write"): Promise<PatchResult> {
  const { repository, settings } = target.git;
  const shadow = makeShadow(target.scratch, repository, settings);
  // Once git has begun to write it must get to the end, so only its time limit can stop it.
  const result = await tryGit(
    neverAborted(),
    (limited) => revertPatch(shadow(limited), repository.root, target.folder, patch, mode),
  );
  return result.type === "not_tracked" ? { type: "conflicts", message: result.reason } : result;
}

/** Whether the patch could be reverted now. It changes nothing. */
export function checkRevert(target: RevertTarget, patch: Uint8Array): Promise<PatchResult> {
  return runGit(target, patch, "check");
}

function permissionsOf(path: string): number | undefined {
  const info = lstat(path);
  return info?.isFile && info.mode !== null ? info.mode & 0o777 : undefined;
}

/** Git has set the executable bit from the patch, so bits that disagree with it are those of another moment. */
function restorePermissions(path: string, wanted: number | undefined): void {
  const written = permissionsOf(path);
  if (written === undefined || wanted === undefined) return;
  if ((written & OWNER_MAY_EXECUTE) === (wanted & OWNER_MAY_EXECUTE)) Deno.chmodSync(path, wanted);
}

/** Git writes each file anew and knows only whether it is executable, so the other permission bits are put back here. */
export async function revert(target: RevertTarget, patch: Uint8Array, files: ChangedFile[]): Promise<PatchResult> {
  const wanted = files.map(({ path, from, mode }) => ({
    path: join(target.folder, from ?? path),
    permissions: mode ?? permissionsOf(join(target.folder, path)),
  }));
  const result = await runGit(target, patch, "write");
  if (result.type === "conflicts") return result;
  for (const { path, permissions } of wanted) restorePermissions(path, permissions);
  return result;
}
