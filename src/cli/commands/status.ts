import { splitJobName } from "../../core/record.ts";
import type { JobOptions } from "../../jobs/options.ts";
import type { Project } from "../../jobs/project.ts";
import { resolveJobs } from "../../jobs/resolve.ts";
import { findItem } from "../../operations/program_id.ts";
import { judgeJobs, type Judgement } from "../../operations/status.ts";
import { stat } from "../../system/files.ts";
import { statusLines } from "../../views/commands/status.ts";
import { acceptJobs, catchSignals, openProject } from "../context.ts";
import { EXIT, unlessSignalled } from "../exit_codes.ts";
import { type JobFlags, jobOptionsFrom, type SandboxFlags } from "../flags.ts";
import type { ItemFlags } from "../item_flags.ts";

function exitCodeOf(judgements: Judgement[]): number {
  if (judgements.some(({ type }) => type === "cut_short")) return EXIT.timeout;
  return judgements.every(({ status }) => status.up_to_date) ? EXIT.success : EXIT.out_of_date;
}

/** `cf status 'migrate[a.js]'` is short for that program's file with that one item. */
function withNamedItem(project: Project, options: JobOptions): JobOptions {
  const [name = "", ...others] = options.files;
  if (others.length > 0 || options.items || !splitJobName(name) || stat(name)) return options;
  const { file, items } = findItem(project, name);
  return { ...options, files: [file], items };
}

export async function run(programs: string[], flags: JobFlags & SandboxFlags & ItemFlags): Promise<number> {
  const options = jobOptionsFrom("status", programs, flags);
  const { project, printer } = await openProject(flags);
  const jobs = acceptJobs(await resolveJobs(project, withNamedItem(project, options)), printer);

  using stopper = catchSignals();
  const judgements = await judgeJobs(project, jobs, { dryRun: false }, stopper.signal);
  for (const { status } of judgements) {
    printer.report({ type: "status", ...status }, (style) => statusLines(status, style));
  }
  return unlessSignalled(stopper.signal, exitCodeOf(judgements));
}
