import type { PruneTotals } from "../../core/reports.ts";
import { plural } from "../../system/text.ts";
import { bytes } from "../format.ts";

/** What goes, in words. Empty if there is nothing to speak of. */
export function describePrune(totals: PruneTotals): string {
  const parts: string[] = [];
  if (totals.records > 0 || totals.folders > 0) {
    parts.push(
      `${plural(totals.records, "record")} and ${plural(totals.folders, "session folder")} (${bytes(totals.bytes)})`,
    );
  }
  if (totals.cache_bytes > 0) parts.push(`the sandbox cache (${bytes(totals.cache_bytes)})`);
  return parts.join(", and ");
}

export function prunedLines(deleted: PruneTotals, { isCacheInUse }: { isCacheInUse: boolean }): string[] {
  const what = describePrune(deleted);
  const line = what ? `Deleted ${what}.` : "Nothing to prune.";
  return isCacheInUse ? [line, "The sandbox cache stays, because a session is running."] : [line];
}
