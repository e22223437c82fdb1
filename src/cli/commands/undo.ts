import type { Undo } from "../../core/reports.ts";
import { DiagnosticError } from "../../input/diagnostics.ts";
import { performUndo, prepareUndo } from "../../operations/undo/undo.ts";
import { stopOnSignals } from "../../system/process/abort.ts";
import { isInteractive } from "../../system/terminal.ts";
import { offerLines, undoLines, undoneLine } from "../../views/commands/undo.ts";
import { confirm } from "../../views/questions.ts";
import { confirmOrRefuse, type Context, openProject } from "../context.ts";
import { EXIT, unlessSignalled } from "../exit_codes.ts";

async function carryOut({ project, printer }: Context, undo: Undo): Promise<void> {
  const undone = await performUndo(project, undo);
  const { warnings } = undone;
  const { record, files, left, kept, beside, untracked, git } = undo;
  const result = { type: "result", subject: record.session_id, files, left, kept, beside, untracked, git };
  // The result is the last line of JSON, and people read a warning best at the end.
  if (printer.json) printer.notices(warnings);
  printer.report(result, (style) => [undoneLine(undone, style)]);
  if (!printer.json) printer.notices(warnings);
}

/** The undo that was asked for has succeeded, so a rest that cannot be reverted is only a notice. */
async function offerTheRest(context: Context, { record }: Undo, signal: AbortSignal): Promise<void> {
  const { project, printer } = context;
  let rest: Undo;
  try {
    rest = await prepareUndo(project, record.session_id ?? undefined, "take");
  } catch (error) {
    if (!(error instanceof DiagnosticError)) throw error;
    return printer.notices(error.diagnostics.map(({ message }) => ({ message })));
  }
  printer.say(offerLines(rest, printer.style));
  if (await confirm(signal, { question: "Revert those too?", ifDeclined: "They stay." })) await carryOut(context, rest);
}

export async function run(
  sessionName: string | undefined,
  flags: { unreported?: true; yes?: true; json?: true },
): Promise<number> {
  const context = await openProject(flags);
  const { project, printer } = context;
  using stopper = stopOnSignals();
  const { signal } = stopper;
  const mayOffer = isInteractive() && !flags.yes;
  const withoutFlag = mayOffer ? "if_alone" : "leave";
  const undo = await prepareUndo(project, sessionName, flags.unreported ? "take" : withoutFlag);
  printer.say(undoLines(undo, printer.style));
  if (signal.aborted || !await confirmOrRefuse(flags, signal)) return unlessSignalled(signal, EXIT.success);

  await carryOut(context, undo);
  if (mayOffer && undo.left.length > 0 && !signal.aborted) await offerTheRest(context, undo, signal);
  return EXIT.success;
}
