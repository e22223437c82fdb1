// What has become of a copy's submodules themselves. The changes to their files are found like any others.
import { join } from "node:path";
import type { FileDelta, FileVersion } from "../../../changes/change_set.ts";
import { objectIdOf } from "../../../changes/contents.ts";
import { fromProject } from "../../../changes/tree.ts";
import type { LeftBehind } from "../../../core/files/left_behind.ts";
import { discard, listFolder } from "../../../system/files.ts";
import { findRepository, type Repository } from "../../../system/git/repository.ts";
import { readBranch, readGitSettings, resolveRef } from "../../../system/git/settings.ts";
import { makeShadow } from "../../../system/git/shadow.ts";
import { readStatus, SUBMODULE_MODE } from "../../../system/git/status.ts";
import { withoutSlash } from "../ignored.ts";
import { type CopyParts, inCopy } from "../parts.ts";
import type { Captured } from "./unseen_files.ts";

/** Nothing if it has been removed. */
export function repositoryOf(parts: CopyParts, mount: string): Repository | undefined {
  const root = inCopy(parts, withoutSlash(mount));
  const repository = findRepository(root);
  return repository?.root === root ? repository : undefined;
}

async function hasChangedSinceCheckout(
  parts: CopyParts,
  path: string,
  commit: string,
  signal: AbortSignal,
): Promise<boolean> {
  const repository = repositoryOf(parts, path);
  if (!repository) return listFolder(inCopy(parts, path)).length > 0;
  const settings = await readGitSettings(repository, signal);
  if (settings.head !== commit) return true;
  const shadow = join(parts.own, "submodule");
  discard(shadow);
  const { indexed } = await readStatus(makeShadow(shadow, repository, settings)(signal), ["."]);
  return indexed.size > 0;
}

/** The project has no files in a submodule that is not checked out, so no change to one has anywhere to land. */
export async function listChangedAbsent(parts: CopyParts, signal: AbortSignal): Promise<LeftBehind[]> {
  const { copy, saved } = parts;
  const changed: LeftBehind[] = [];
  for (const [index, { absentSubmodules = [] }] of saved.repositories.entries()) {
    for (const [name, commit] of absentSubmodules) {
      const path = copy.mounts[index]!.mount + name;
      if (!await hasChangedSinceCheckout(parts, path, commit, signal)) continue;
      changed.push({ path: fromProject(copy.tree, path), reason: "absent_submodule" });
    }
  }
  return changed;
}

/** The submodules that are at another commit now, each with a pack of the commits that the project did not have. */
export async function captureMoves(parts: CopyParts, signal: AbortSignal): Promise<Captured> {
  const { copy, saved, settings } = parts;
  const captured: Captured = { changes: [], unseen: [], contents: new Map() };
  for (const [index, { head, refs, isSubmodule }] of saved.repositories.entries()) {
    const { mount } = copy.mounts[index]!;
    const repository = isSubmodule ? repositoryOf(parts, mount) : undefined;
    const commit = repository && await resolveRef(settings.executable, repository, "HEAD", signal);
    if (!repository || !commit || !head.commit || commit === head.commit) continue;

    const input = [commit, ...[head.commit, ...refs.values()].map((id) => `^${id}`), ""].join("\n");
    // Without compression, a sensitive value in it can be found.
    const pack = await copy.git(signal, index).bytes([
      "pack-objects",
      "--revs",
      "--stdout",
      "--compression=0",
      "--window=0",
      "-q",
    ], { input });
    const path = fromProject(copy.tree, withoutSlash(mount));
    const versionAt = (id: string, branch: string | null): FileVersion => ({
      path,
      mode: SUBMODULE_MODE,
      id,
      branch: branch ?? undefined,
    });
    const packId = objectIdOf(pack, settings);
    const delta: FileDelta = {
      before: versionAt(head.commit, head.branch),
      after: { ...versionAt(commit, await readBranch(settings.executable, repository, signal)), pack: packId },
    };
    captured.changes.push(delta);
    captured.unseen.push({ path, reason: "submodule_commit" });
    captured.contents.set(packId, pack);
  }
  return captured;
}
