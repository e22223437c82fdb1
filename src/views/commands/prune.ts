import type { PruneTotals } from "../../core/reports.ts";
import { plural } from "../../system/text.ts";
import { formatBytes } from "../format.ts";

/** What a prune deletes, in words. Empty if it deletes nothing. */
export function describePrune(totals: PruneTotals): string {
  const parts: string[] = [];
  if (totals.records > 0 || totals.folders > 0) {
    const records = plural(totals.records, "record");
    const folders = plural(totals.folders, "session folder");
    parts.push(`${records} and ${folders} (${formatBytes(totals.bytes)})`);
  }
  if (totals.cache_bytes > 0) parts.push(`the sandbox cache (${formatBytes(totals.cache_bytes)})`);
  return parts.join(", and ");
}

export function prunedLines(deleted: PruneTotals, { isCacheInUse }: { isCacheInUse: boolean }): string[] {
  const what = describePrune(deleted);
  const lines = [what ? `Deleted ${what}.` : "Nothing to prune."];
  if (isCacheInUse) lines.push("The sandbox cache stays, because a session is running.");
  if (deleted.held_spared > 0) {
    lines.push(`Spared ${plural(deleted.held_spared, "held session")}. --held deletes those too.`);
  }
  return lines;
}
