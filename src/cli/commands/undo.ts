import { refusal } from "../../input/diagnostics.ts";
import { performUndo, prepareUndo } from "../../operations/undo.ts";
import { undoLines, undoneLine } from "../../views/commands/undo.ts";
import { catchSignals, confirmOrRefuse, openProject } from "../context.ts";
import { EXIT, unlessSignalled } from "../exit_codes.ts";

export async function run(sessionName: string | undefined, flags: { unreported?: true; yes?: true }): Promise<number> {
  const { project, printer } = await openProject();
  using stopper = catchSignals();
  const { signal } = stopper;
  const undo = await prepareUndo(project, sessionName, { unreported: flags.unreported ?? false });
  printer.say(undoLines(undo, printer.style));
  if (signal.aborted || !await confirmOrRefuse(flags, signal)) return unlessSignalled(signal, EXIT.success);

  const { error, files_total } = await performUndo(project, undo);
  if (error) throw refusal(`the undo failed part-way: ${error}`, `"cf diff" shows what was to be reverted.`);
  printer.say([undoneLine(files_total, printer.style)]);
  return EXIT.success;
}
