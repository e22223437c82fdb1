// Whether a lock speaks of a success in this checkout, or of a later one elsewhere.
import type { HistoryRecord } from "../../core/record.ts";
import { lockPathOf } from "../../jobs/job.ts";
import type { Program } from "../../program/program.ts";
import { readSessionOf } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { readLock } from "../../store/lock_file.ts";
import { identityOf, keyOfName } from "./entry.ts";

export function isLineOf(store: Store, success: HistoryRecord, program: Program): boolean {
  const { lockLine } = readSessionOf(store, success);
  const lines = readLock(store, lockPathOf(program)!).get(keyOfName(success.item ?? program.id)) ?? "";
  return lines.split("\n").some((line) => identityOf(line) === lockLine);
}
