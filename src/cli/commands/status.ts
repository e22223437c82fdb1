import { resolveJobs } from "../../jobs/resolve.ts";
import { judgeJobs, type Judgement } from "../../operations/status.ts";
import { statusLines } from "../../views/commands/status.ts";
import { acceptJobs, catchSignals, openProject } from "../context.ts";
import { EXIT, unlessSignalled } from "../exit_codes.ts";
import { type JobFlags, jobOptionsFrom, type SandboxFlags } from "../flags.ts";

function exitCodeOf(judgements: Judgement[]): number {
  if (judgements.some(({ type }) => type === "cut_short")) return EXIT.timeout;
  return judgements.every(({ status }) => status.up_to_date) ? EXIT.success : EXIT.out_of_date;
}

export async function run(programs: string[], flags: JobFlags & SandboxFlags): Promise<number> {
  const options = jobOptionsFrom("status", programs, flags);
  const { project, printer } = await openProject(flags);
  const jobs = acceptJobs(await resolveJobs(project, options), printer);

  using stopper = catchSignals();
  const judgements = await judgeJobs(project, jobs, { dryRun: false }, stopper.signal);
  for (const { status } of judgements) {
    printer.report({ type: "status", ...status }, (style) => statusLines(status, style));
  }
  return unlessSignalled(stopper.signal, exitCodeOf(judgements));
}
