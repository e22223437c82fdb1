// One `cf trial`: a preview and a question, and then every run in a copy of the same files.
import type { DependencyStates } from "../../batch/dependencies.ts";
import { ItemTally } from "../../batch/item_tally.ts";
import { emitFor, findLimitReached } from "../../batch/run_batch.ts";
import { runJobs } from "../../batch/scheduler.ts";
import { selectJobs } from "../../batch/select.ts";
import type { CommandFlags } from "../../core/batch/stored.ts";
import type { JobResult, NoSessionEvent } from "../../core/events.ts";
import type { Preview } from "../../core/preview.ts";
import { jobName } from "../../core/record.ts";
import { conclude, type Conclusion } from "../../core/trial/conclusion.ts";
import {
  type Candidate,
  describeRun,
  isJudgedRun,
  passesOf,
  rowOf,
  type TrialRow,
  type TrialRun,
} from "../../core/trial/rows.ts";
import type { Entrant } from "../../jobs/entrants.ts";
import type { Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import type { Batch } from "../../session/context.ts";
import { makeBatch } from "../../session/open.ts";
import { runSession } from "../../session/run_session.ts";
import { saveOffsets } from "../../store/history/offsets.ts";
import { readSessionById } from "../../store/journal.ts";
import { BatchFolder } from "../../store/running/batch_folder.ts";
import { stopOnRequest } from "../../system/process/abort.ts";
import { FrozenOriginal } from "../../workspace/copy/original.ts";
import type { ApplyContext } from "../run/apply.ts";
import { buildPreview, describeAgent } from "../run/preview.ts";
import { showPreview } from "../run/show_preview.ts";
import { fixValues, requireNeeds } from "./prepare.ts";

const MOST_PROVIDER_ERRORS_IN_A_ROW = 3;

export type TrialOptions = { runs: number; flags: CommandFlags; isApproved: boolean; dryRun: boolean };

/** `apart` are the results of the runs that were not judged. It `wasStopped` by `cf stop --batch`. */
export type TrialResult = { rows: TrialRow[]; conclusion: Conclusion; apart: JobResult[]; wasStopped: boolean };

type Run = { candidate: Candidate; job: Job };

/** The candidates take turns, and each time another goes first, so that a trial which is cut short is still fair. */
export function listRuns(entrants: Entrant[], count: number): Run[] {
  const itemCount = entrants[0]?.jobs.length ?? 0;
  const turns = Array.from({ length: count * itemCount }, (_, turn) =>
    entrants.map((_, place): Run => {
      const { candidate, jobs } = entrants[(turn + place) % entrants.length]!;
      const job = jobs[turn % itemCount]!;
      const id = `${jobName({ program_id: candidate.name, item: job.key.item })} #${Math.floor(turn / itemCount) + 1}`;
      return { candidate, job: { ...job, id } };
    }));
  return turns.flat();
}

async function previewAll(
  project: Project,
  entrants: Entrant[],
  { runs, flags: { spending = {}, waitMs = 0 } }: TrialOptions,
  context: ApplyContext,
): Promise<Map<Candidate, Preview>> {
  const previews = new Map<Candidate, Preview>();
  for (const { candidate, jobs } of entrants) {
    previews.set(
      candidate,
      await buildPreview(project, jobs[0]!, { planning: false, spending, waitMs, stale: [], dryRun: true }),
    );
  }
  const total = runs * entrants.flatMap(({ jobs }) => jobs).length;
  for (const own of Map.groupBy(entrants, ({ candidate }) => candidate.program_id).values()) {
    const { jobs } = own[0]!;
    const all = own.map(({ candidate }) => previews.get(candidate)!);
    const preview: Preview = {
      ...all[0]!,
      trial: { runs, total, agents: own.map(({ jobs }) => describeAgent(jobs[0]!.agent)) },
      caveat: all.find(({ caveat }) => caveat)?.caveat ?? null,
      switched_off: [...new Set(all.flatMap(({ switched_off }) => switched_off))],
      unconfined: [...new Set(all.flatMap(({ unconfined }) => unconfined))],
    };
    const selection = await selectJobs(jobs, new Map(), { dryRun: false });
    await showPreview(project, jobs[0]!, preview, { selection }, context);
  }
  return previews;
}

/** One candidate's broken provider must not keep the others from being measured. */
function findObstacle(job: Job, batch: Batch, earlier: TrialRun[]): NoSessionEvent | undefined {
  const latest = earlier.slice(-MOST_PROVIDER_ERRORS_IN_A_ROW).filter((run) => run.class === "provider_error");
  if (latest.length < MOST_PROVIDER_ERRORS_IN_A_ROW) return findLimitReached(job, batch);
  return {
    type: "result",
    result: "skipped",
    status: "failure",
    message: "three of its runs in a row ended in a provider error",
  };
}

type Stage = {
  project: Project;
  dependencies: DependencyStates;
  previews: Map<Candidate, Preview>;
  flags: CommandFlags;
};

async function playAll(
  { project, dependencies, previews, flags }: Stage,
  planned: Run[],
  { signal: commandSignal, emit }: ApplyContext,
): Promise<TrialResult> {
  const { store } = project;
  store.prepare();
  const batch = makeBatch(flags);
  const folder = new BatchFolder(store, batch.id);
  using _running = await folder.begin();
  using stopper = stopOnRequest(commandSignal, () => folder.isStopRequested);
  const { signal } = stopper;
  using kept = store.borrowScratch();
  const original = new FrozenOriginal(kept.path);

  const runsOf = new Map([...previews.keys()].map((candidate): [Candidate, TrialRun[]] => [candidate, []]));
  // Their needs have been met before the trial, so no run waits for another.
  const byJob = new Map(planned.map((run): [Job, Run] => [{ ...run.job, needs: [] }, run]));
  const tally = new ItemTally([...byJob.keys()], () => true);
  const apart: JobResult[] = [];

  function note(job: Job, run: TrialRun, event: JobResult["event"]): void {
    runsOf.get(byJob.get(job)!.candidate)!.push(run);
    if (!isJudgedRun(run)) apart.push({ jobId: job.id, event });
    const progress = tally.end(job, event);
    if (progress) emitFor(job, progress, emit);
  }

  function skip(job: Job, event: NoSessionEvent): NoSessionEvent {
    const isStopped = signal.aborted || batch.budget.overrun !== undefined;
    note(job, { class: isStopped ? "stopped" : "provider_error" }, event);
    emitFor(job, event, emit);
    return event;
  }

  async function run(job: Job): Promise<JobResult["event"]> {
    const { candidate, job: asPlanned } = byJob.get(job)!;
    const obstacle = findObstacle(job, batch, runsOf.get(candidate)!);
    if (obstacle) return skip(job, obstacle);
    const progress = tally.begin(job);
    if (progress) emitFor(job, progress, emit);
    using _sharing = batch.budget.join();
    const order = { project, job, original, preview: previews.get(candidate)!, needs: dependencies.needsOf(asPlanned) };
    const outcome = await runSession({ kind: "trial", ...order }, batch, signal, emit);
    const steps = readSessionById(store, outcome.session_id)?.steps ?? [];
    note(job, describeRun(outcome, steps, { isOutOfBudget: batch.budget.overrun !== undefined }), outcome);
    return outcome;
  }

  await runJobs([...byJob.keys()], { parallel: flags.parallel ?? 1, signal, waitsFor: () => [], run, onSkip: skip });
  saveOffsets(store);
  return {
    rows: [...runsOf].map(([candidate, runs]) => rowOf(candidate, runs)),
    conclusion: conclude([...runsOf.values()].map(passesOf)),
    apart,
    wasStopped: signal.aborted && !commandSignal.aborted,
  };
}

/** `all` has each job after those that it needs. Nothing if it was a dry run, the user said no, or a signal came first. */
export async function trial(
  project: Project,
  all: Job[],
  entrants: Entrant[],
  options: TrialOptions,
  context: ApplyContext,
): Promise<TrialResult | undefined> {
  const { runs, flags, isApproved, dryRun } = options;
  const { signal, emit } = context;
  const dependencies = dryRun ? undefined : await requireNeeds(project, all, entrants, { isApproved, signal });
  if (signal.aborted) return undefined;
  const previews = await previewAll(project, entrants, options, context);
  if (!dependencies || entrants.length === 0 || !await context.confirm()) return undefined;
  const planned = listRuns(await fixValues(project, entrants, signal, emit), runs);
  return await playAll({ project, dependencies, previews, flags }, planned, context);
}
