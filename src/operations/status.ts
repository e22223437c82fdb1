// Whether programs are up to date. No agent is started.
import { refusal } from "../input/diagnostics.ts";
import { describeBlock } from "../sandbox/blocks.ts";
import { planSandbox } from "../sandbox/policy.ts";
import { readLatest } from "../store/history/latest.ts";
import type { HistoryRecord } from "../store/history/record.ts";
import { SessionFiles } from "../store/session_files.ts";
import { sandboxFault } from "../system/process/os_sandbox.ts";
import { asObject } from "../system/json.ts";
import { stopAfter } from "../system/process/abort.ts";
import { listSome } from "../system/text.ts";
import { changedPaths, describeDrift, digestSources, driftFrom } from "../jobs/fingerprint.ts";
import { NO_CHECK_SANDBOX, runCheck } from "../gates/check.ts";
import type { Task } from "../jobs/job.ts";
import { readGitFacts } from "../workspace/in_place.ts";

export type Reason = {
  cause: "never_applied" | "last_failed" | "undone" | "program" | "variables" | "sources" | "needs" | "check";
  message: string;
};

export type Status = {
  program_id: string;
  program_path: string;
  up_to_date: boolean;
  session_id: string | null;
  reasons: Reason[];
};

/** Checks run code that an agent wrote, so they are confined if that agent was meant to be, or is now. */
async function failingCheck(task: Task, last: HistoryRecord, parent: AbortSignal): Promise<Reason[]> {
  const { store, program } = task;
  const confined = task.sandbox === "workspace" || last.sandbox === "workspace";
  const why = confined && await sandboxFault(store.workspace, parent);
  if (why && !parent.aborted) throw refusal(`the sandbox for checks cannot start: ${why}`, NO_CHECK_SANDBOX);
  const policy = confined ? planSandbox(store, await readGitFacts(store.workspace, parent), task) : undefined;
  const warnings: Reason[] = [];
  const sandbox = policy && { policy, warn: (message: string) => warnings.push({ cause: "check", message }) };
  using limit = stopAfter(parent, task.timeoutMs);
  for (const command of program.checks) {
    const { result, ending, blocks } = await runCheck(task, command, sandbox, limit.signal);
    if (result.passed) continue;
    const message = [`the check "${command}" ${ending}`, ...blocks.map(describeBlock)].join(": ");
    return [...warnings, { cause: "check", message }];
  }
  return warnings;
}

async function findDrift(task: Task, last: HistoryRecord | undefined, known: Map<string, Status>): Promise<Reason[]> {
  if (!last) return [{ cause: "never_applied", message: "it has never been applied" }];
  if (last.kind === "undo") return [{ cause: "undone", message: `session ${last.subject} was undone` }];
  if (last.status !== "success") return [{ cause: "last_failed", message: `its last session ended as ${last.result}` }];

  const files = SessionFiles.of(task.store, last);
  const basis = files.json("basis");
  const reasons: Reason[] = describeDrift(await driftFrom(task, files));
  const sources = changedPaths(task, basis?.sources, await digestSources(task));
  if (sources.length > 0) reasons.push({ cause: "sources", message: `sources changed: ${listSome(sources)}` });
  for (const id of task.after) {
    const needed = known.get(id);
    if (!needed?.up_to_date) reasons.push({ cause: "needs", message: `it needs "${id}", which is not up to date` });
    else if (asObject(basis?.needs)[id] !== needed.session_id) {
      reasons.push({ cause: "needs", message: `"${id}" has run since` });
    }
  }
  return reasons;
}

/**
 * The status of each task; dependencies must come first. Checks run only when all else holds, so only checks that
 * were approved before ever run. A dry run does not run them at all.
 */
export async function statusOf(tasks: Task[], signal: AbortSignal, { dryRun = false } = {}): Promise<Status[]> {
  const known = new Map<string, Status>();
  for (const task of tasks) {
    const { id, source, checks } = task.program;
    const { last } = readLatest(task.store, id, { save: !dryRun });
    let reasons = await findDrift(task, last, known);
    if (last && reasons.length === 0 && checks.length > 0) {
      reasons = dryRun
        ? [{ cause: "check", message: "a dry run does not run its checks" }]
        : await failingCheck(task, last, signal);
    }
    const status = {
      program_id: id,
      program_path: source.file,
      up_to_date: reasons.length === 0,
      session_id: last?.session_id ?? null,
    };
    known.set(id, { ...status, reasons: task.secrets.redactAll(reasons) });
  }
  return [...known.values()];
}
