import type { JobResult } from "../../../core/events.ts";
import { jobName } from "../../../core/record.ts";
import { findBatchTarget, findSessionTarget } from "../../../operations/running/target.ts";
import { watchBatch, watchSession } from "../../../operations/running/watch.ts";
import { BatchFolder } from "../../../store/running/batch_folder.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { openRunView, type RunViewOptions } from "../../../views/run/view.ts";
import { printClosing } from "../../closing.ts";
import { type Context, openProject } from "../../context.ts";
import { EXIT, exitCodeOfAll, unlessSignalled } from "../../exit_codes.ts";
import { layoutOf } from "../../layout.ts";

type Watching = { context: Context; word: string | undefined; options: RunViewOptions; signal: AbortSignal };

async function followSession(
  { context: { project }, word, options, signal }: Watching,
): Promise<JobResult[] | undefined> {
  const target = await findSessionTarget(project, word);
  using view = await openRunView(options);
  return await watchSession(project, target, view.emit, signal);
}

async function followBatch(
  { context: { project }, word, options, signal }: Watching,
): Promise<JobResult[] | undefined> {
  const id = await findBatchTarget(project, word);
  const stored = new BatchFolder(project.store, id).read();
  const jobs =
    stored?.jobs.map((job) => ({ id: jobName(job), key: { id: job.program_id, item: job.item ?? undefined } })) ?? [];
  using view = await openRunView({
    ...options,
    ...layoutOf({ jobs, parallel: stored?.command.parallel, hasAgents: true }),
  });
  return await watchBatch(project, id, view.emit, signal);
}

export async function run(
  word: string | undefined,
  flags: { batch?: true; verbose?: true; json?: true },
): Promise<number> {
  const context = await openProject(flags);
  using stopper = stopOnSignals();
  const { signal } = stopper;
  const options = { projectRoot: context.project.root, json: flags.json, verbose: flags.verbose };
  const results = await (flags.batch ? followBatch : followSession)({ context, word, options, signal });
  if (!results) return unlessSignalled(signal, EXIT.success);
  await printClosing({ results }, context.printer);
  return exitCodeOfAll(results, signal);
}
