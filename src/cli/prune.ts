import { usageError } from "../input/problems.ts";
import { findPrunable, prune } from "../store/prune.ts";
import { plural } from "../system/text.ts";
import { bytes } from "../views/format.ts";
import { catchSignals, confirmOrRefuse, enter } from "./context.ts";
import { EXIT, signalCode } from "./exit_codes.ts";

export async function run(flags: { keep?: number; olderThan?: number; yes?: true; json?: true }): Promise<number> {
  const { keep, olderThan: olderThanMs } = flags;
  if (keep === undefined && olderThanMs === undefined) {
    throw usageError("prune needs a rule", "Pass --keep N or --older-than 30d.");
  }
  if (flags.json && !flags.yes) throw usageError("with --json, the question cannot be asked", "Add --yes.");
  const { store, printer } = await enter(flags.json);
  const found = findPrunable(store, { keep, olderThanMs });
  const result = { type: "result", records: found.records, folders: found.folders.length, bytes: found.bytes };
  const what = `${plural(result.records, "record")} and ${plural(result.folders, "session folder")} (${
    bytes(result.bytes)
  })`;
  if (result.records + result.folders === 0) {
    printer.report(result, () => ["Nothing to prune."]);
    return EXIT.success;
  }
  using stopper = catchSignals();
  if (!flags.yes) printer.say([`This deletes ${what}.`]);
  if (!await confirmOrRefuse(flags.yes, stopper.signal)) return signalCode(stopper.signal) ?? EXIT.success;
  await prune(store, found);
  printer.report(result, () => [`Deleted ${what}.`]);
  return EXIT.success;
}
