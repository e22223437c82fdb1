import { performLanding, prepareLanding } from "../../../operations/land.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { landedLine, landingLines } from "../../../views/commands/land.ts";
import { confirmOrRefuse, openProject } from "../../context.ts";
import { EXIT, unlessSignalled } from "../../exit_codes.ts";

export async function run(sessionName: string | undefined, flags: { yes?: true; json?: true }): Promise<number> {
  const { project, printer } = await openProject(flags);
  using stopper = stopOnSignals();
  const { signal } = stopper;
  const held = await prepareLanding(project, sessionName);
  printer.say(landingLines(held, printer.style));
  const isApproved = !signal.aborted && await confirmOrRefuse(flags, signal);
  const landed = isApproved && await performLanding(project, held, signal);
  if (!landed) return unlessSignalled(signal, EXIT.success);
  const result = { type: "result", subject: held.record.session_id, files: held.files, others: held.others };
  printer.report(result, (style) => [landedLine(held, landed.unwritten, style)]);
  return EXIT.success;
}
