import { discardWork, findToDiscard } from "../../../operations/discard.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { discardedLine, discardLines } from "../../../views/commands/discard.ts";
import { confirmOrRefuse, noteIfOneOfSeveral, openProject } from "../../context.ts";
import { EXIT, unlessSignalled } from "../../exit_codes.ts";

export async function run(word: string | undefined, flags: { batch?: true; yes?: true; json?: true }): Promise<number> {
  const context = await openProject(flags);
  const { project, printer } = context;
  using stopper = stopOnSignals();
  const { signal } = stopper;
  const records = await findToDiscard(project, word, flags.batch ?? false);
  printer.say(discardLines(records));
  if (!flags.batch) noteIfOneOfSeveral(context, records[0]!);
  if (signal.aborted || !await confirmOrRefuse(flags, signal)) return unlessSignalled(signal, EXIT.success);
  const subjects = await discardWork(project, records);
  printer.report({ type: "result", subjects }, (style) => [discardedLine(subjects, style)]);
  return EXIT.success;
}
