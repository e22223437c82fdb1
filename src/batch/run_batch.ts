// Running the jobs that the user has approved. Each is looked at once more when its turn comes.
import { acceptAll } from "./accept.ts";
import type { DependencyState, DependencyStates } from "./dependencies.ts";
import { ItemTally } from "./item_tally.ts";
import { runJobs } from "./scheduler.ts";
import type { CommandFlags } from "../core/batch/stored.ts";
import type { Emit, EventBody, JobResult, NoSessionEvent } from "../core/events.ts";
import { redactMessage } from "../core/redact.ts";
import type { Status } from "../core/reports.ts";
import { describeOverrun } from "../core/result.ts";
import { refusal } from "../input/diagnostics.ts";
import { addressOf, firstOfEachProgram, type Job, nextWorkersOf } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { chooseAgent } from "../session/availability.ts";
import type { ApprovedJob, Batch } from "../session/context.ts";
import { runSession } from "../session/run_session.ts";
import { loadAnswer } from "../store/history/answers.ts";
import { readLatest } from "../store/history/latest.ts";
import { saveOffsets } from "../store/history/offsets.ts";
import { isUnlanded, withPresentLanding } from "../store/journal.ts";
import { stopAfter } from "../system/process/abort.ts";
import { FailureTally } from "./failure_tally.ts";
import type { Judgement } from "./inquiry.ts";
import { judgeJob } from "./judge.ts";
import { Overtaken, throwIfOvertaken, waitForOthers } from "./other_commands.ts";
import type { Selection } from "./select.ts";

const MAY_BECOME_STALE = "not yet; it runs only if an earlier program leaves it out of date";

const DONE_ELSEWHERE = "It was done in another checkout, so there is no summary.";

const SKIPPED = { type: "result", result: "skipped", status: "failure" } as const;

/** Of the events that come through here, only a `message` can hold text from outside. */
export function emitFor(job: Job, body: EventBody, emit: Emit): void {
  const hasMessage = body.type !== "preview" && "message" in body;
  emit({ ...hasMessage ? redactMessage(body, job.redactor) : body, ...addressOf(job) });
}

/** What a job that will not run now left behind, for one that needs it. One that `isUpToDate` has been judged so. */
export function loadDependencyState(
  { store }: Project,
  { id, key, program }: Job,
  isUpToDate = false,
): DependencyState {
  const { last } = readLatest(store, key, { save: false });
  const isDoneHere = last?.kind === "apply" && last.status === "success" && !isUnlanded(store, last);
  if (isUpToDate && program.lock && !isDoneHere) return { isUpToDate, session: null, summary: DONE_ELSEWHERE };
  if (last?.kind !== "apply" || last.status !== "success" || withPresentLanding(store, last).landing === "discarded") {
    const how = key.item === undefined ? `: cf -f ${program.source.file}` : ", with its items and --unfinished.";
    const lack = last?.kind === "apply" && last.status === "failure"
      ? "its last session has failed"
      : "has not been applied";
    throw refusal(`"${id}" is needed, and ${lack}`, `Apply it first${how}`);
  }
  if (isUnlanded(store, last)) {
    throw refusal(`"${id}" is needed, and its work has not landed`, `Land it first: cf land ${last.session_id}`);
  }
  return { isUpToDate: true, session: last.session_id, summary: last.summary_short ?? "", ...loadAnswer(store, last) };
}

export function reportUpToDate(job: Job, { session_id }: Status, emit: Emit): JobResult {
  const message = job.program.lock ? "by its lock" : `session ${session_id}`;
  const event = { type: "result", result: "up_to_date", status: "success", message } as const;
  emitFor(job, event, emit);
  return { jobId: job.id, event };
}

export function describeStale({ up_to_date, reasons }: Status): string[] {
  return up_to_date ? [MAY_BECOME_STALE] : reasons.map(({ message }) => message);
}

type Tallies = { items: ItemTally; failures: FailureTally };

/** A job that could only fail for a limit that an earlier one has met begins no session. */
export function findLimitReached(job: Job, { budget, usageLimits }: Batch): NoSessionEvent | undefined {
  if (budget.overrun) return { ...SKIPPED, cause: "over_budget", message: describeOverrun(budget.overrun) };
  if (chooseAgent(nextWorkersOf(job), usageLimits.at(Date.now())).type === "none") {
    return { ...SKIPPED, cause: "usage_limit", message: `${job.agent.config.name} is at its usage limit` };
  }
  return undefined;
}

function findObstacle(job: Job, batch: Batch, { items, failures: { obstacle } }: Tallies): NoSessionEvent | undefined {
  if (obstacle) return { ...SKIPPED, message: obstacle };
  const limit = findLimitReached(job, batch);
  if (limit || !items.hasGivenUp) return limit;
  return { ...SKIPPED, message: "three items in a row ended in a provider error" };
}

/** What the user has agreed to. The `judgements` are from before any job ran, and there are none unless it skips some. */
type Approved = {
  project: Project;
  selection: Selection;
  /** With `stale`, it is for a job that has been judged again. */
  orderFor(job: Job, stale?: string[]): Promise<ApprovedJob>;
  judgements: ReadonlyMap<Job, Judgement>;
  dependencies: DependencyStates;
  batch: Batch;
  flags: CommandFlags;
  /** Records the sessions whose process has died. */
  recover(): Promise<unknown>;
};

export async function runApproved(approved: Approved, signal: AbortSignal, emit: Emit): Promise<JobResult[]> {
  const { project, selection: { toRun: jobs, mayBecomeStale }, orderFor, judgements, dependencies, batch } = approved;
  const { parallel = 1, maxFailures, skipping } = approved.flags;
  const programIds = firstOfEachProgram(jobs).map(({ program }) => program.id);
  const needed = new Set(jobs.flatMap(({ needs }) => needs));
  const tallies = { items: new ItemTally(jobs), failures: new FailureTally(maxFailures, jobs.length) };
  const inform = (job: Job, message: string): void => emitFor(job, { type: "notice", level: "info", message }, emit);

  function skip(job: Job, event: NoSessionEvent): NoSessionEvent {
    emitFor(job, event, emit);
    return event;
  }

  async function runNow(job: Job, stale?: string[], guard?: () => void): Promise<JobResult["event"]> {
    const obstacle = findObstacle(job, batch, tallies);
    if (obstacle) return skip(job, obstacle);
    // The jobs that start together must all be counted before the first takes its share of the money.
    using _sharing = batch.budget.join();
    const outcome = await runSession({ ...await orderFor(job, stale), guard }, batch, signal, emit);
    const answer = needed.has(job.program.id) && { summary: outcome.summary ?? "", outputs: outcome.outputs };
    dependencies.set(job, { isUpToDate: outcome.status === "success", session: outcome.session_id, ...answer });
    return outcome;
  }

  /** Nothing if another command has begun or ended a session of the job since it was judged. */
  async function runAsJudged(job: Job, { status, acceptance }: Judgement): Promise<JobResult["event"] | undefined> {
    if (status.up_to_date) {
      await acceptAll(project, [acceptance], emit);
      dependencies.set(job, loadDependencyState(project, job, true));
      return reportUpToDate(job, status, emit).event;
    }
    if (status.running) return undefined;
    const stale = describeStale(status);
    if (judgements.get(job)?.status.up_to_date) inform(job, `${job.id} is out of date now: ${stale.join("; ")}`);
    return await runNow(job, stale, () => throwIfOvertaken(project.store, job, status)).catch((error) => {
      if (error instanceof Overtaken) return undefined;
      throw error;
    });
  }

  async function runIfStale(job: Job, first: Judgement): Promise<JobResult["event"]> {
    // A second look would find it up to date, as the first did.
    const isForAnswer = first.status.reasons.some(({ cause }) => cause === "answer");
    const early = mayBecomeStale.has(job) && !isForAnswer ? undefined : await runAsJudged(job, first);
    if (early) return early;
    using patience = stopAfter(signal, job.limits.timeoutMs);
    while (true) {
      const waited = await waitForOthers(project.store, job, patience.signal, (body) => emitFor(job, body, emit));
      if (waited.type === "ended") await approved.recover();
      if (waited.type === "running" && !signal.aborted) {
        return skip(job, { ...SKIPPED, cause: "running", message: `session ${waited.id} is still running` });
      }
      const judgement = await judgeJob({
        project,
        job,
        dependencies,
        skipping,
        dryRun: false,
        isApproved: true,
        signal,
      });
      if (signal.aborted) return skip(job, { ...SKIPPED, message: "the run was stopped first" });
      const event = await runAsJudged(job, judgement);
      if (event) return event;
    }
  }

  async function run(job: Job): Promise<JobResult["event"]> {
    const progress = tallies.items.begin(job);
    if (progress) emitFor(job, progress, emit);
    const judgement = judgements.get(job);
    const event = await (judgement ? runIfStale(job, judgement) : runNow(job));
    const later = tallies.items.end(job, event);
    if (later) emitFor(job, later, emit);
    const message = tallies.failures.add(job, event);
    if (message) emit({ type: "notice", level: "warning", message, program_id: job.program.id });
    return event;
  }

  /** A job that is up to date so far cannot be let off while an earlier program may still change its sources. */
  function waitsFor(job: Job): string[] {
    return judgements.get(job)?.status.up_to_date ? programIds.slice(0, programIds.indexOf(job.program.id)) : [];
  }

  const results = await runJobs(jobs, { parallel, signal, waitsFor, run, onSkip: skip });
  saveOffsets(project.store);
  return results;
}
