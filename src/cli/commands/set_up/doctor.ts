import { diagnose } from "../../../operations/doctor.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { doctorLines } from "../../../views/commands/doctor.ts";
import { openProject } from "../../context.ts";
import { EXIT, unlessSignalled } from "../../exit_codes.ts";

export async function run(flags: { json?: true }): Promise<number> {
  const { project, printer } = await openProject(flags);
  using stopper = stopOnSignals();
  const { signal } = stopper;
  const diagnostics = await diagnose(project, signal);
  // A probe that was stopped looks like one that failed.
  if (signal.aborted) return unlessSignalled(signal, EXIT.success);

  for (const diagnostic of diagnostics) {
    printer.report({ type: "finding", ...diagnostic }, (style) => doctorLines(diagnostic, style));
  }
  return diagnostics.some(({ level }) => level === "error") ? EXIT.refused : EXIT.success;
}
