import { refusal } from "../../input/diagnostics.ts";
import { findSession } from "../../store/history/query.ts";
import { performUndo, prepareUndo } from "../../operations/undo.ts";
import { plural } from "../../system/text.ts";
import { undoLines } from "../../views/commands/show.ts";
import { catchSignals, confirmOrRefuse, enter } from "../context.ts";
import { EXIT, signalCode } from "../exit_codes.ts";

export async function run(session: string | undefined, flags: { unreported?: true; yes?: true }): Promise<number> {
  const { store, printer } = await enter();
  using stopper = catchSignals();
  const { signal } = stopper;
  const undo = await prepareUndo(store, findSession(store, session, "apply"), flags.unreported ?? false);
  printer.say(undoLines(undo, printer.style));
  if (signal.aborted || !await confirmOrRefuse(flags.yes, signal)) return signalCode(signal) ?? EXIT.success;
  const { error, files_total } = await performUndo(store, undo);
  if (error) throw refusal(`the undo failed part-way: ${error}`, `"cf diff" shows what was to be taken back.`);
  printer.say([printer.style.paint("green", `✅ Took back the changes to ${plural(files_total, "file")}.`)]);
  return EXIT.success;
}
