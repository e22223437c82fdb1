// Deleting copies.
import { join } from "node:path";
import { loadLanding } from "../../store/landing.ts";
import type { Store } from "../../store/layout.ts";
import { SessionFiles } from "../../store/session_files.ts";
import { listFolder } from "../../system/files.ts";
import { removeTree } from "../../system/trees.ts";
import { type CopyLocation, findCopiesFolder, KEPT_PREFIX } from "./location.ts";

export async function removeCopy({ folder }: Pick<CopyLocation, "folder">): Promise<void> {
  // The slower way also gets through folders that a tool has made read-only.
  await Deno.remove(folder, { recursive: true }).catch(() => removeTree(folder));
}

/**
 * Deletes the kept copies whose work has landed or gone on in another session, and those of the sessions that are being
 * `pruned`. A copy whose session was lost in another way stays, since it may be all that is left of the work.
 */
export async function removeSpareCopies(store: Store, pruned: readonly string[] = []): Promise<void> {
  const copies = findCopiesFolder(store.projectRoot);
  for (const { name } of listFolder(copies)) {
    if (!name.startsWith(KEPT_PREFIX)) continue;
    const session = store.findSessionFolder(name.slice(KEPT_PREFIX.length));
    if (session === undefined) continue;
    const isSpare = pruned.includes(session) || loadLanding(new SessionFiles(session))?.keeps_copy === false;
    if (isSpare) await removeCopy({ folder: join(copies, name) });
  }
}
