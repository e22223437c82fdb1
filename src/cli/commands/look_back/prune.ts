import { usageError } from "../../../input/diagnostics.ts";
import { performPrune, planPrune } from "../../../operations/prune.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { isInteractive } from "../../../system/terminal.ts";
import { listSome, plural } from "../../../system/text.ts";
import { describePrune, prunedLines } from "../../../views/commands/prune.ts";
import { sanitizeName } from "../../../views/terminal/sanitize.ts";
import { cannotAskWithJson, confirmOrRefuse, openProject } from "../../context.ts";
import { EXIT, unlessSignalled } from "../../exit_codes.ts";

type Flags = { keep?: number; olderThan?: number; held?: true; locks?: true; yes?: true; json?: true };

async function pruneLocks(flags: Flags): Promise<number> {
  const { dropGoneItems, findGoneItems } = await import("../../../operations/locks/items.ts");
  const { project, printer } = await openProject(flags);
  const locks = await findGoneItems(project);
  printer.say(locks.map(({ lock, gone }) => sanitizeName(`This drops from ${lock}: ${listSome(gone)}`)));
  using stopper = stopOnSignals();
  if (locks.length > 0 && !await confirmOrRefuse(flags, stopper.signal)) {
    return unlessSignalled(stopper.signal, EXIT.success);
  }
  await dropGoneItems(project, locks);
  const lines = locks.reduce((sum, { gone }) => sum + gone.length, 0);
  printer.report({ type: "result", lines }, () => [`Dropped ${plural(lines, "line")}.`]);
  return EXIT.success;
}

export async function run(flags: Flags): Promise<number> {
  if (flags.locks) return await pruneLocks(flags);
  const { keep, olderThan: olderThanMs } = flags;
  if (keep === undefined && olderThanMs === undefined) {
    throw usageError("prune needs a rule", "Pass --keep N or --older-than 30d.");
  }
  if (flags.json && !flags.yes) throw cannotAskWithJson();
  const { project, printer } = await openProject(flags);
  const plan = await planPrune(project, { keep, olderThanMs, takesHeld: flags.held });
  const hasSessions = plan.totals.records + plan.totals.folders > 0;
  const needsConsent = !flags.yes && (hasSessions || plan.totals.cache_bytes > 0);

  // Nearly every project has a cache, so a script that prunes without --yes must not fail over that alone.
  if (needsConsent && !hasSessions && !isInteractive()) {
    printer.say([`No sessions to prune. Pass --yes to delete ${describePrune(plan.totals)}.`]);
    return EXIT.success;
  }
  using stopper = stopOnSignals();
  if (needsConsent) {
    printer.say([`This deletes ${describePrune(plan.totals)}.`]);
    if (!await confirmOrRefuse(flags, stopper.signal)) return unlessSignalled(stopper.signal, EXIT.success);
  }
  const { deleted, isCacheInUse } = await performPrune(project, plan);
  printer.report({ type: "result", ...deleted }, () => prunedLines(deleted, { isCacheInUse }));
  return EXIT.success;
}
