// Giving a command's sessions what they share. One with several jobs is stored, so that it can be stopped and go on.
import type { BatchJob, CommandFlags, JobFlags, StoredBatch } from "../../core/batch/stored.ts";
import { jobName } from "../../core/record.ts";
import { refusal } from "../../input/diagnostics.ts";
import { firstOfEachProgram, type Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import type { Batch } from "../../session/context.ts";
import { makeBatch } from "../../session/open.ts";
import { BatchFolder } from "../../store/running/batch_folder.ts";
import { stopOnRequest } from "../../system/process/abort.ts";

type Jobs = { all: Job[]; toRun: Job[] };

type Options = { flags: CommandFlags; jobFlags: JobFlags; joins?: { batchId: string } };

/** A default is left out, so that a job which begins later gets the one that its program has by then. */
function listGivenValues(jobs: Job[]): Record<string, string> {
  const given = firstOfEachProgram(jobs).flatMap(({ program, variables, itemVariable, redactor }) =>
    variables.filter(({ name, value, source, sensitive }, index) =>
      !source && !sensitive && name !== itemVariable && value !== program.variables[index]!.default &&
      !redactor.findsSecretIn(value)
    )
  );
  return Object.fromEntries(given.map(({ name, value }) => [name, value]));
}

function describeBatch({ all, toRun }: Jobs, { flags, jobFlags }: Options, earlier?: StoredBatch): StoredBatch {
  const jobs = toRun.map(({ program, key }): BatchJob => (
    { program_id: program.id, program_path: program.source.file, item: key.item ?? null }
  ));
  const variable = all.find(({ itemVariable }) => itemVariable !== undefined)?.itemVariable;
  const values = [...new Set(all.flatMap(({ key }) => key.item ?? []))];
  return {
    startedAt: earlier?.startedAt ?? Date.now(),
    jobs: [...new Map([...earlier?.jobs ?? [], ...jobs].map((job) => [jobName(job), job])).values()],
    items: earlier?.items ?? (variable === undefined ? undefined : { variable, values }),
    values: { ...earlier?.values, ...listGivenValues(all) },
    command: flags,
    job: jobFlags,
  };
}

export function refuseRunningBatch(id: string): never {
  throw refusal(`batch ${id} is still running`, `Wait for it, or stop it with "cf stop --batch".`);
}

/** Its `signal` follows the command's, and is also aborted by `cf stop --batch`. */
export async function beginBatch(
  { store }: Project,
  jobs: Jobs,
  options: Options,
  signal: AbortSignal,
): Promise<{ batch: Batch; signal: AbortSignal } & Disposable> {
  const batch = makeBatch(options.flags, options.joins?.batchId);
  if (jobs.toRun.length < 2 && !options.joins) return { batch, signal, [Symbol.dispose]() {} };
  store.prepare();
  const folder = new BatchFolder(store, batch.id);
  using resources = new DisposableStack();
  resources.use(await folder.begin() ?? refuseRunningBatch(batch.id));
  folder.write(describeBatch(jobs, options, folder.read()));
  const stopper = resources.use(stopOnRequest(signal, () => folder.isStopRequested));
  const owned = resources.move();
  return { batch, signal: stopper.signal, [Symbol.dispose]: () => owned.dispose() };
}
