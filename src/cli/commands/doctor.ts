import { diagnose } from "../../operations/doctor.ts";
import { findingLines } from "../../views/commands/show.ts";
import { catchSignals, enter } from "../context.ts";
import { EXIT, signalCode } from "../exit_codes.ts";

export async function run({ json }: { json?: true }): Promise<number> {
  const { store, printer } = await enter(json);
  using stopper = catchSignals();
  const findings = await diagnose(store.workspace, stopper.signal);
  for (const finding of stopper.signal.aborted ? [] : findings) {
    printer.report({ type: "finding", ...finding }, (style) => findingLines(finding, style));
  }
  return signalCode(stopper.signal) ?? (findings.some(({ level }) => level === "error") ? EXIT.refused : EXIT.success);
}
