// An item that was a file is gone once somebody else has deleted that. Its history stays, and counts no more.
import { resolve } from "node:path";
import type { HistoryRecord } from "../../core/record.ts";
import { lstat } from "../../system/files.ts";
import { isInside } from "../../system/paths.ts";
import { readSessionOf } from "../journal.ts";
import type { Store } from "../layout.ts";

/** `last` is the item's newest apply. */
export function isItemGone(store: Store, last: HistoryRecord): boolean {
  if (last.item === null) return false;
  const path = resolve(store.projectRoot, last.item);
  if (lstat(path)) return false;
  const { opened, files } = readSessionOf(store, last);
  if (!opened?.options.isItemPath) return false;
  // To rename or delete it may have been the task.
  const { files: reported = [], unreported = [] } = files.changes() ?? {};
  const removed = [...reported, ...unreported].flatMap((file) =>
    file.change === "deleted" ? file.path : file.from ?? []
  );
  return !removed.some((file) => isInside(path, resolve(store.projectRoot, file)));
}
