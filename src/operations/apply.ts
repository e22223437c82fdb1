// One `cf apply` or `cf plan`: which jobs will run, one preview and one question for all, then the runs.
import { refusal } from "../input/diagnostics.ts";
import { readLatest } from "../store/history/latest.ts";
import { apply } from "../session/apply_policy.ts";
import { dryRun } from "./dry_run.ts";
import type { EventBody } from "../core/events.ts";
import type { Job, Needs } from "../jobs/job.ts";
import { loadSession } from "../store/history/query.ts";
import { loadPlan, makePlan } from "./plan.ts";
import { buildPreview, type Preview } from "./preview.ts";
import { type Ended, runAll } from "../jobs/scheduler.ts";
import type { Surroundings } from "../session/run_session.ts";
import { statusOf } from "./status.ts";

export type BatchOptions = {
  /** `plan` makes a plan and `planned` carries one out. Both run only the last job, and not what it needs. */
  goal: "apply" | "plan" | "planned";
  ifNeeded?: boolean;
  dryRun?: boolean;
  parallel: number;
  /** Resolves to whether to go on. */
  confirm(): Promise<boolean>;
};

/** What the jobs that will not run now left behind, for those that need them. */
function earlierResults(jobs: Job[], idle: Job[]): Needs {
  return new Map(
    idle.filter(({ program }) => jobs.some(({ after }) => after.includes(program.id))).map(({ store, program }) => {
      const { last } = readLatest(store, program.id, { save: false });
      if (last?.kind !== "apply" || last.status !== "success") {
        throw refusal(
          `"${program.id}" is needed, and has not been applied`,
          `Apply it first: cf -f ${program.source.file}`,
        );
      }
      return [program.id, { session: last.session_id, summary: loadSession(store, last).summary ?? "" }];
    }),
  );
}

/** Returns how each job ended, in that order; nothing for a dry run or a declined question. */
export async function runBatch(all: Job[], options: BatchOptions, surroundings: Surroundings): Promise<Ended[]> {
  const { signal } = surroundings;
  const emit = (job: Job, body: EventBody): void =>
    surroundings.emit({ ...job.secrets.redactAll(body), program_id: job.program.id });
  const wanted = options.goal === "apply" ? all : all.slice(-1);
  const statuses = options.ifNeeded && !all[0]?.ignoreHistory ? await statusOf(all, signal, options) : [];
  if (signal.aborted) return [];

  const current = wanted.flatMap((job): Ended[] => {
    const status = statuses.find(({ program_id }) => program_id === job.program.id);
    const event = {
      type: "result",
      result: "up_to_date",
      status: "success",
      message: `session ${status?.session_id}`,
    } as const;
    return status?.up_to_date ? [{ job, event }] : [];
  });
  const jobs = wanted.filter((job) => !current.some((one) => one.job === job));
  const results = earlierResults(jobs, all.filter((job) => !jobs.includes(job)));
  const needsOf = (job: Job): Needs => new Map([...results].filter(([id]) => job.after.includes(id)));
  for (const { job, event } of current) emit(job, event);

  const previews = new Map<Job, Preview>();
  for (const job of jobs) {
    const plan = options.goal === "planned" ? await loadPlan(job, signal) : undefined;
    const stale = statuses.find(({ program_id }) => program_id === job.program.id)?.reasons.map(({ message }) =>
      message
    );
    const preview = await buildPreview(job, { planning: options.goal === "plan", plan, stale, dryRun: options.dryRun });
    previews.set(job, preview);
    emit(job, { type: "preview", ...preview });
    if (options.dryRun) (await dryRun(job, preview, needsOf(job), signal)).forEach((body) => emit(job, body));
  }
  if (jobs.length === 0) return current;
  if (options.dryRun || !await options.confirm()) return [];

  const ended = await runAll(jobs, {
    parallel: options.parallel,
    signal,
    skip: emit,
    async run(job) {
      const result = await (options.goal === "plan" ? makePlan : apply)(
        job,
        previews.get(job)!,
        needsOf(job),
        surroundings,
      );
      results.set(job.program.id, { session: result.session_id, summary: result.summary ?? "" });
      return result;
    },
  });
  return [...current, ...ended];
}
