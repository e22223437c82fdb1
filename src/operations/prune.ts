// Deleting old sessions and the sandbox's cache.
import { cacheBytes, hasCache, removeSetAside, setCacheAside } from "../cache/clear.ts";
import { findCacheFolder } from "../cache/location.ts";
import type { PruneTotals } from "../core/reports.ts";
import type { Project } from "../jobs/project.ts";
import { listUnsettledFailures } from "../session/prechecks/failures.ts";
import { activeSessions } from "../store/active_folder.ts";
import {
  findPrunable,
  type Prunable,
  prune,
  type PruneRule,
  removeDrafts,
  removeSpareBatches,
  whileIdle,
} from "../store/prune.ts";

/** A cache that holds only links has no bytes, and goes without a mention. */
type CacheState = { type: "none" } | { type: "in_use" } | { type: "idle"; folder: string; bytes: number };

export type PrunePlan = { sessions: Prunable; cache: CacheState; totals: PruneTotals };

function findCache({ root, store }: Project): CacheState {
  const folder = findCacheFolder(root);
  if (!folder || !hasCache(folder)) return { type: "none" };
  if (activeSessions(store).length > 0) return { type: "in_use" };
  return { type: "idle", folder, bytes: cacheBytes(folder) };
}

function totalsOf({ records, folders, bytes, heldSpared }: Prunable, cache: CacheState): PruneTotals {
  return {
    records,
    folders: folders.length,
    bytes,
    cache_bytes: cache.type === "idle" ? cache.bytes : 0,
    held_spared: heldSpared,
  };
}

/** Works out what would go. It changes nothing. */
export async function planPrune(project: Project, rule: PruneRule): Promise<PrunePlan> {
  const sessions = findPrunable(project.store, { ...rule, spared: await listUnsettledFailures(project.store) });
  const cache = findCache(project);
  return { sessions, cache, totals: totalsOf(sessions, cache) };
}

/** Returns the cache as it was cleared, or as in use if a session has begun since it was found. */
async function clearCache({ store }: Project, cache: CacheState): Promise<CacheState> {
  if (cache.type !== "idle") return cache;
  const wasIdle = await whileIdle(store, () => setCacheAside(cache.folder));
  if (!wasIdle) return { type: "in_use" };
  removeSetAside(cache.folder);
  return cache;
}

export async function performPrune(
  project: Project,
  plan: PrunePlan,
): Promise<{ deleted: PruneTotals; isCacheInUse: boolean }> {
  const { sessions } = plan;

  if (sessions.records > 0 || sessions.folders.length > 0) await prune(project.store, sessions);
  removeSpareBatches(project.store);
  await removeDrafts(project.store);
  const cache = await clearCache(project, plan.cache);
  return { deleted: totalsOf(sessions, cache), isCacheInUse: cache.type === "in_use" };
}
