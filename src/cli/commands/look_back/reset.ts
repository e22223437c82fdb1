import { usageError } from "../../../input/diagnostics.ts";
import { findProgram, nameProgram } from "../../../operations/program_id.ts";
import { forgetHistory } from "../../../operations/reset.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { isInteractive } from "../../../system/terminal.ts";
import { forgottenLine, resetWarningLine } from "../../../views/commands/reset.ts";
import { confirm } from "../../../views/questions.ts";
import { cannotAskWithJson, openProject } from "../../context.ts";
import { EXIT, unlessSignalled } from "../../exit_codes.ts";

export async function run(
  word: string | undefined,
  { program: named, all, yes, json }: { program?: string; all?: true; yes?: true; json?: true },
): Promise<number> {
  const program = named ?? word;
  const choices = [word, named, all].filter((choice) => choice !== undefined);
  if (choices.length !== 1) {
    throw usageError("reset needs exactly one of --program and --all", "Pass --program ID, or --all.");
  }
  const { project, printer } = await openProject({ json });
  const chosen = program === undefined ? undefined : await findProgram(project, program);
  const name = chosen && nameProgram(project, chosen);

  using stopper = stopOnSignals();
  // Off a terminal it goes ahead, as 0.0.11 does.
  if (!yes && isInteractive()) {
    if (json) throw cannotAskWithJson();
    printer.say([resetWarningLine(name)]);
    if (!await confirm(stopper.signal)) return unlessSignalled(stopper.signal, EXIT.success);
  }
  const count = await forgetHistory(project, chosen);
  printer.report({ type: "result", records: count }, () => [forgottenLine(count, name)]);
  return EXIT.success;
}
