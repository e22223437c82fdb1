import { cacheBytes, hasCache, removeSetAside, setCacheAside } from "../../cache/clear.ts";
import { findCacheFolder } from "../../cache/location.ts";
import { usageError } from "../../input/diagnostics.ts";
import type { Store } from "../../store/layout.ts";
import { activeSessions } from "../../store/active_session.ts";
import { findPrunable, type Prunable, prune, whileIdle } from "../../store/prune.ts";
import { isInteractive } from "../../system/terminal.ts";
import { plural } from "../../system/text.ts";
import { bytes } from "../../views/format.ts";
import { catchSignals, confirmOrRefuse, enter } from "../context.ts";
import { EXIT, signalCode } from "../exit_codes.ts";

/** The project's sandbox cache. One that holds only links has no bytes, and goes without a mention. */
type FoundCache = { state: "none" } | { state: "in use" } | { state: "idle"; folder: string; bytes: number };

function findCache(store: Store): FoundCache {
  const folder = findCacheFolder(store.workspace);
  if (!folder || !hasCache(folder)) return { state: "none" };
  if (activeSessions(store).length > 0) return { state: "in use" };
  return { state: "idle", folder, bytes: cacheBytes(folder) };
}

/** Returns the cache as it was cleared, or as in use if a session has begun since it was found. */
async function clearCache(store: Store, cache: FoundCache): Promise<FoundCache> {
  if (cache.state !== "idle") return cache;
  if (!await whileIdle(store, () => setCacheAside(cache.folder))) return { state: "in use" };
  removeSetAside(cache.folder);
  return cache;
}

const bytesIn = (cache: FoundCache): number => cache.state === "idle" ? cache.bytes : 0;

const hasSessions = (found: Prunable): boolean => found.records + found.folders.length > 0;

/** What goes, in words. Empty if there is nothing to speak of. */
function describe(found: Prunable, cache: FoundCache): string {
  const parts: string[] = [];
  if (hasSessions(found)) {
    const folders = plural(found.folders.length, "session folder");
    parts.push(`${plural(found.records, "record")} and ${folders} (${bytes(found.bytes)})`);
  }
  if (bytesIn(cache) > 0) parts.push(`the sandbox cache (${bytes(bytesIn(cache))})`);
  return parts.join(", and ");
}

export async function run(flags: { keep?: number; olderThan?: number; yes?: true; json?: true }): Promise<number> {
  const { keep, olderThan: olderThanMs } = flags;
  if (keep === undefined && olderThanMs === undefined) {
    throw usageError("prune needs a rule", "Pass --keep N or --older-than 30d.");
  }
  if (flags.json && !flags.yes) throw usageError("with --json, the question cannot be asked", "Add --yes.");
  const { store, printer } = await enter(flags.json);
  const found = findPrunable(store, { keep, olderThanMs });
  const cache = findCache(store);
  const planned = describe(found, cache);

  // Nearly every project has a cache, so a script that prunes without --yes must not fail over that alone.
  if (planned && !hasSessions(found) && !flags.yes && !isInteractive()) {
    printer.say([`No sessions to prune. Pass --yes to delete ${planned}.`]);
    return EXIT.success;
  }

  using stopper = catchSignals();
  if (planned) {
    if (!flags.yes) printer.say([`This deletes ${planned}.`]);
    if (!await confirmOrRefuse(flags.yes, stopper.signal)) return signalCode(stopper.signal) ?? EXIT.success;
  }
  if (hasSessions(found)) await prune(store, found);
  const cleared = await clearCache(store, cache);

  const deleted = describe(found, cleared);
  const lines = [deleted ? `Deleted ${deleted}.` : "Nothing to prune."];
  if (cleared.state === "in use") lines.push("The sandbox cache stays, because a session is running.");
  const counts = { records: found.records, folders: found.folders.length, bytes: found.bytes };
  printer.report({ type: "result", ...counts, cache_bytes: bytesIn(cleared) }, () => lines);
  return EXIT.success;
}
