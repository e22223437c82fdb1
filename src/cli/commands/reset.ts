import { usageError } from "../../input/diagnostics.ts";
import { forget } from "../../store/prune.ts";
import { isInteractive } from "../../system/terminal.ts";
import { plural } from "../../system/text.ts";
import { confirm } from "../../views/questions.ts";
import { sanitizeName } from "../../views/terminal/sanitize.ts";
import { catchSignals, enter } from "../context.ts";
import { EXIT, signalCode } from "../exit_codes.ts";
import { programIdOf } from "../program_id.ts";

export async function run({ program, all, yes }: { program?: string; all?: true; yes?: true }): Promise<number> {
  if ((program === undefined) === !all) {
    throw usageError("reset needs exactly one of --program and --all", "Pass --program ID, or --all.");
  }
  const { store, printer } = await enter();
  const id = program === undefined ? undefined : programIdOf(store, program);
  const whose = id === undefined ? "all programs" : `"${sanitizeName(id)}"`;
  using stopper = catchSignals();
  // Off a terminal it goes ahead, as 0.0.11 does.
  if (!yes && isInteractive()) {
    printer.say([`This forgets the history of ${whose}. Session folders stay.`]);
    if (!await confirm(stopper.signal)) return signalCode(stopper.signal) ?? EXIT.success;
  }
  printer.say([`Forgot ${plural(await forget(store, id), "session")} of ${whose}.`]);
  return EXIT.success;
}
