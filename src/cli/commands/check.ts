import { resolveJobs } from "../../jobs/resolve.ts";
import { recover } from "../../operations/recover.ts";
import { check } from "../../operations/run/check.ts";
import { acceptJobs, makeContext } from "../context.ts";
import { type Flags, readJobOptions, runWithView } from "../run.ts";

export async function run(programs: string[], flags: Flags): Promise<number> {
  const options = readJobOptions(programs, flags);
  const { project, printer } = makeContext(flags);
  const jobs = acceptJobs(await resolveJobs(project, { ...options, purpose: "check" }), printer);
  printer.notices(await recover(project));
  const { parallel = 1 } = flags;
  return await runWithView({ project, printer }, jobs, flags, (context) => check(project, jobs, { parallel }, context));
}
