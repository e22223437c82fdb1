import { resolveEntrants } from "../../../jobs/entrants.ts";
import { resolveJobs } from "../../../jobs/resolve.ts";
import { recover } from "../../../operations/recover.ts";
import { listRuns, trial, type TrialResult } from "../../../operations/trial/trial.ts";
import type { Rung } from "../../../program/ladder.ts";
import { conclusionData, trialLines } from "../../../views/batch/trial.ts";
import type { Printer } from "../../../views/printer.ts";
import { acceptJobs, makeContext } from "../../context.ts";
import { exitCodeOfTrial } from "../../exit_codes.ts";
import { type Flags, readCommandFlags, readJobOptions, withRunView } from "../../run.ts";

const DEFAULT_RUNS = 5;

function print({ rows, conclusion }: TrialResult, printer: Printer): void {
  printer.say(trialLines(rows, conclusion, printer.style));
  for (const row of rows) printer.report({ type: "trial", ...row }, () => []);
  printer.report({ type: "conclusion", ...conclusionData(conclusion, rows) }, () => []);
}

export async function run(programs: string[], flags: Flags & { runs?: number; agent?: Rung[] }): Promise<number> {
  const { runs = DEFAULT_RUNS, agent: agents = [], yes: isApproved = false, dryRun = false } = flags;
  const context = makeContext(flags);
  const { project, printer } = context;
  // With an agent of the trial's, the program's own need not be installed.
  const options = { ...readJobOptions(programs, flags), provider: agents[0]?.provider, isTrial: true };
  const all = acceptJobs(await resolveJobs(project, options), printer);
  const entrants = await resolveEntrants(project, all, agents, options);
  if (!dryRun) printer.notices(await recover(project));

  const ids = listRuns(entrants, runs).map(({ job }) => job.id);
  const layout = { briefJobIds: ids, parallelJobIds: ids };
  const trialOptions = { runs, flags: readCommandFlags(flags), isApproved, dryRun };
  return await withRunView(context, layout, flags, async (runContext) => {
    const result = await trial(project, all, entrants, trialOptions, runContext);
    if (!result) return undefined;
    print(result, printer);
    return exitCodeOfTrial(result.apart, runContext.signal, result);
  });
}
