import { resolveJobs } from "../../../jobs/resolve.ts";
import { recover } from "../../../operations/recover.ts";
import { check } from "../../../operations/run/check.ts";
import { acceptJobs, makeContext } from "../../context.ts";
import { type Flags, readJobOptions, runWithView } from "../../run.ts";

export async function run(programs: string[], flags: Flags): Promise<number> {
  const options = readJobOptions(programs, flags);
  const { project, printer } = makeContext(flags);
  const jobs = acceptJobs(await resolveJobs(project, { ...options, purpose: "check" }), printer);
  printer.notices(await recover(project));
  const showing = { jobs, parallel: flags.parallel, hasAgents: false };
  return await runWithView({ project, printer }, showing, flags, (context) => check(project, jobs, flags, context));
}
