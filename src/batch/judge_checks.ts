// Running a job's checks outside any session, to see whether it is still up to date.
import { type FindBaseline, runJudged } from "../commands/judged_check.ts";
import { type CheckRun, type CheckSandbox, openCommandSandbox, runCheck } from "../commands/run.ts";
import { describeBlock } from "../core/block.ts";
import { findTestsAtEnd } from "../core/checks/findings.ts";
import type { HistoryRecord } from "../core/record.ts";
import { redactCheck } from "../core/redact.ts";
import type { StaleReason } from "../core/reports.ts";
import type { FailedCommand } from "../core/result.ts";
import { resultOfCommand } from "../core/steps/queries.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { copyConfig, restoreCleanedConfig } from "../store/config_copy.ts";
import { readSessionOf } from "../store/journal.ts";

type Setting = { project: Project; job: Job; signal: AbortSignal };

/** Checks run code that an agent wrote, so they are confined if that agent was meant to be, or would be now. */
export async function openCheckSandbox(
  { project, job, signal }: Setting,
  last: HistoryRecord | undefined,
  warn: CheckSandbox["warn"],
): Promise<CheckSandbox | undefined> {
  if (job.sandbox.mode !== "workspace" && last?.sandbox !== "workspace") return undefined;
  const opened = await openCommandSandbox(project, job, warn, signal);
  if (opened.type === "failed") throw refusal(opened.message, opened.fix);
  return opened.sandbox;
}

const againstItself: FindBaseline = (report, { check }) => ({
  tests: report.type === "read" ? report.tests : [],
  exitCode: check.exit_code ?? 0,
});

/**
 * A check with no earlier report is passed over, unless the job `isBeingAccepted` for a program to which it is new.
 * Tests that failed before the work began would otherwise count against it.
 */
export async function judgeChecks(
  setting: Setting,
  last: HistoryRecord | undefined,
  { isBeingAccepted, confinedLike }: { isBeingAccepted: boolean; confinedLike?: HistoryRecord },
): Promise<{ reasons: StaleReason[]; failedCommand?: FailedCommand; passedOver: string[] }> {
  const { project, job, signal } = setting;
  const reasons: StaleReason[] = [];
  const addReason = (message: string): void => void reasons.push({ cause: "check", message });
  const sandbox = await openCheckSandbox(setting, last ?? confinedLike, addReason);

  const config = copyConfig(project.store);
  const passedOver: string[] = [];
  let failedCommand: FailedCommand | undefined;
  const hasReports = job.program.checks.some(({ junit }) => junit !== undefined);
  const stepsOfSuccess = hasReports && last ? readSessionOf(project.store, last).steps : [];
  for (const check of job.program.checks) {
    const baseline = findTestsAtEnd(stepsOfSuccess, redactCheck(check, job.redactor));
    if (check.junit !== undefined && !baseline && !isBeingAccepted) {
      passedOver.push(job.redactor.redact(check.command));
      continue;
    }
    const place = { project, job, workspace: project.root, signal };
    const run = (): Promise<CheckRun> => runCheck(job, check.command, { ...place, sandbox });
    const { step } = await runJudged(check, place, baseline ? () => baseline : againstItself, run);
    if (step.check.passed) continue;
    const blocks = step.blocks.map((block) => `: ${describeBlock(block)}`).join("");
    const result = resultOfCommand({ ...step, interruption: undefined }, blocks);
    addReason(result.message);
    failedCommand = result.command;
    break;
  }
  if (config) restoreCleanedConfig(project.store, config);
  return { reasons, failedCommand, passedOver };
}
