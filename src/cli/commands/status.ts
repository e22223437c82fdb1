import { resolveJobs } from "../../jobs/resolve.ts";
import { findStatuses } from "../../operations/status.ts";
import { statusLines } from "../../views/commands/status.ts";
import { acceptJobs, catchSignals, openProject } from "../context.ts";
import { EXIT, unlessSignalled } from "../exit_codes.ts";
import { type JobFlags, jobOptionsFrom, type SandboxFlags } from "../flags.ts";

export async function run(programs: string[], flags: JobFlags & SandboxFlags): Promise<number> {
  const options = jobOptionsFrom("status", programs, flags);
  const { project, printer } = await openProject(flags);
  const jobs = acceptJobs(await resolveJobs(project, options), printer);

  using stopper = catchSignals();
  const statuses = await findStatuses(project, jobs, { dryRun: false }, stopper.signal);
  for (const status of statuses) printer.report({ type: "status", ...status }, (style) => statusLines(status, style));
  const allUpToDate = statuses.every(({ up_to_date }) => up_to_date);
  return unlessSignalled(stopper.signal, allUpToDate ? EXIT.success : EXIT.out_of_date);
}
