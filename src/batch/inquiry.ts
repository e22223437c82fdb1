// What it takes to judge a job, by its history or by its lock alike.
import type { LockLines } from "../changes/lock/lines.ts";
import { computeValues } from "../commands/compute_values.ts";
import { type CheckSandbox, openCommandSandbox } from "../commands/run.ts";
import type { Skipping } from "../core/batch/stored.ts";
import type { HistoryRecord } from "../core/record.ts";
import { redactMessage } from "../core/redact.ts";
import type { StaleReason, Status } from "../core/reports.ts";
import type { FailedCommand } from "../core/result.ts";
import { listUnapprovedKeys, wasApprovedHere } from "../freshness/approval.ts";
import { findFingerprintFiles, type Fingerprint } from "../freshness/fingerprint.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { readSessionOf } from "../store/journal.ts";
import type { Acceptance } from "./accept.ts";
import type { DependencyStates } from "./dependencies.ts";

/**
 * A job that is `cut_short` had its sources still unread at the time limit or a signal, and counts as out of date. One
 * that is `unconfirmed` can be judged only by a command that the user has yet to approve, or that a dry run skips. One that is up to
 * date only because of `--unfinished` stays so once its `acceptance` is carried out.
 */
export type Judgement = {
  type: "judged" | "cut_short" | "unconfirmed";
  status: Status;
  failedCommand?: FailedCommand;
  acceptance?: Acceptance;
};

/** `isApproved` says that the user has approved the job's commands for this run. */
export type Asking = { dryRun: boolean; isApproved: boolean; skipping?: Skipping };

/**
 * With `freshClone`, it is known that no session has ever begun here. Thousands of items then need not each look at
 * the history, nor at whether their `lock` has changed.
 */
export type Inquiry = Asking & {
  project: Project;
  job: Job;
  dependencies: DependencyStates;
  signal: AbortSignal;
  freshClone?: { lock?: LockLines };
};

export type Findings = Omit<Judgement, "status"> & {
  reasons: StaleReason[];
  notRun?: { commands: string[]; why: Status["not_run_because"] };
};

export const UNCONFIRMED: Findings = {
  type: "unconfirmed",
  reasons: [{ cause: "check", message: "it has succeeded, and runs again only if what is new in its checks fails" }],
};

export const UNCHECKED: Findings = {
  type: "unconfirmed",
  reasons: [{ cause: "check", message: "a dry run does not run its checks" }],
};

export const LACKS_OUTPUT: Findings = {
  type: "judged",
  reasons: [{ cause: "program", message: "its last success lacks an output that it declares now" }],
};

export const judged = (...reasons: StaleReason[]): Findings => ({ type: "judged", reasons });

/** Checks run code that an agent wrote, so they are confined if that agent was meant to be, or would be now. */
export async function openCheckSandbox(
  { project, job, signal }: Pick<Inquiry, "project" | "job" | "signal">,
  last: HistoryRecord | undefined,
  warn: CheckSandbox["warn"],
): Promise<CheckSandbox | undefined> {
  if (job.sandbox.mode !== "workspace" && last?.sandbox !== "workspace") return undefined;
  const opened = await openCommandSandbox(project, job, warn, signal);
  if (opened.type === "failed") throw refusal(opened.message, opened.fix);
  return opened.sandbox;
}

/** Works out a job's values. With `approved`, only the commands of those variables may run. */
export async function withValues(
  inquiry: Inquiry,
  last: HistoryRecord | undefined,
  approved: string[] | undefined,
): Promise<{ job: Job; reasons: StaleReason[] }> {
  const { project, job, dryRun, signal } = inquiry;
  const stale = (message: string): { job: Job; reasons: StaleReason[] } => ({
    job,
    reasons: [{ cause: "variables", message }],
  });
  const commands = job.variables.filter(({ source }) => source?.type === "command");
  const unapproved = approved && commands.find(({ name }) => !approved.includes(name));
  if (unapproved) return stale(`its last session did not run the command of ${unapproved.name}`);
  if (commands.length > 0 && dryRun) return stale("a dry run does not run the commands of its variables");
  const sandbox = commands.length > 0 ? await openCheckSandbox(inquiry, last, () => {}) : undefined;
  const computation = await computeValues(job, { workspace: project.root, sandbox, signal });
  return computation.failure ? stale(computation.failure.message) : { job: computation.job, reasons: [] };
}

export async function findUnapproved(
  { project: { store }, job, signal }: Inquiry,
  last: HistoryRecord,
  { seal }: Fingerprint,
): Promise<StaleReason | undefined> {
  const notRun = (why: string): StaleReason => ({
    cause: "check",
    message: `${why}, so its commands were not run. --yes approves them.`,
  });
  const { files, opened } = readSessionOf(store, last);
  if (!await wasApprovedHere(findFingerprintFiles(files), seal, signal)) {
    return notRun("its history did not begin here, as after a clone");
  }
  const keys = listUnapprovedKeys(job, opened.options, last.sandbox === "workspace");
  return keys.length > 0 ? notRun(`the config has a new value for ${keys.join(" and ")}`) : undefined;
}

/** A value may have become sensitive since a session stored these texts. */
export function redactFindings({ type, reasons, failedCommand: failed }: Findings, { redactor }: Job): Findings {
  const { redact } = redactor;
  return {
    type,
    reasons: reasons.map((reason) => redactMessage(reason, redactor)),
    failedCommand: failed &&
      { command: redact(failed.command), output: redact(failed.output), problem: redact(failed.problem) },
  };
}
