// Running a job's checks outside any session, to see whether it is still up to date.
import { join } from "node:path";
import { type FindBaseline, runJudged } from "../commands/judged_check.ts";
import { type CheckRun, runCheck } from "../commands/run.ts";
import type { Answer } from "../core/answers/outputs.ts";
import { describeBlock } from "../core/block.ts";
import type { Check } from "../core/checks/check.ts";
import { findTestsAtEnd } from "../core/checks/findings.ts";
import type { Baseline } from "../core/checks/tests.ts";
import type { HistoryRecord } from "../core/record.ts";
import { redactCheck } from "../core/redact.ts";
import type { StaleReason } from "../core/reports.ts";
import type { FailedResult } from "../core/result.ts";
import { resultOfCommand } from "../core/steps/queries.ts";
import type { CheckStep } from "../core/steps/step.ts";
import type { Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { filesOfAnswer } from "../store/history/answers.ts";
import { copyConfig, restoreCleanedConfig } from "../store/config_copy.ts";
import { readSessionOf } from "../store/journal.ts";
import { replaceFile } from "../system/files.ts";
import { findPresentAnswer } from "./answers.ts";
import { type Findings, openCheckSandbox } from "./inquiry.ts";

type Setting = { project: Project; job: Job; signal: AbortSignal };

const againstItself: FindBaseline = (report, { check }) => ({
  tests: report.type === "read" ? report.tests : [],
  exitCode: check.exit_code ?? 0,
});

/** Runs one check, wherever the job's checks are to run. */
type RunCheck = (check: Check, findBaseline: FindBaseline) => Promise<CheckStep>;

/** One with a report has the `baseline` from the end of the last success, if there is one. */
type Pending = { check: Check; baseline?: Baseline };

/** The first failure, if there is one. */
async function runInTurn(pending: Pending[], run: RunCheck): Promise<FailedResult | undefined> {
  for (const { check, baseline } of pending) {
    const step = await run(check, baseline ? () => baseline : againstItself);
    if (step.check.passed) continue;
    const blocks = step.blocks.map((block) => `: ${describeBlock(block)}`).join("");
    return resultOfCommand({ ...step, interruption: undefined }, blocks);
  }
  return undefined;
}

type Run = { pending: Pending[]; answer?: Answer; confinedLike?: HistoryRecord; warn(message: string): void };

async function runInProject(
  setting: Setting,
  { pending, answer, confinedLike, warn }: Run,
): Promise<FailedResult | undefined> {
  const { project, job, signal } = setting;
  const sandbox = await openCheckSandbox(setting, confinedLike, warn);
  using folder = answer && project.store.borrowScratch();
  for (const [name, text] of answer ? filesOfAnswer(answer) : []) replaceFile(join(folder!.path, name), text, 0o600);
  const config = copyConfig(project.store);
  const place = { project, job, workspace: project.root, signal };
  const failure = await runInTurn(pending, async (check, findBaseline) => {
    const run = (): Promise<CheckRun> =>
      runCheck(job, check.command, { ...place, sandbox, protocolFolder: folder?.path });
    return (await runJudged(check, place, findBaseline, run)).step;
  });
  if (config) restoreCleanedConfig(project.store, config);
  return failure;
}

/** A read-only program leaves the project as it is, and so do its checks. */
async function runInCopy(
  { project, job, signal }: Setting,
  { pending, answer, confinedLike }: Run,
): Promise<FailedResult | undefined> {
  const { checkAnswer } = await import("../session/prechecks/on_answer.ts");
  const mode = confinedLike?.sandbox === "workspace" ? "workspace" : job.sandbox.mode;
  const confined = { ...job, sandbox: { ...job.sandbox, mode } };
  return await checkAnswer({ project, job: confined, answer, signal }, (run) => runInTurn(pending, run));
}

const mayReadAnswer = ({ isReadOnly }: Job, { command }: Check): boolean =>
  isReadOnly || command.includes("CLAWFORM_PROTOCOL_DIR");

/**
 * Two kinds of check are passed over. One has no earlier report to compare with, so tests that failed before the work
 * began would count against it; it does run if the job `isBeingAccepted`. The other reads an answer that this clone lacks.
 */
export async function judgeChecks(
  setting: Setting,
  last: HistoryRecord | undefined,
  { isBeingAccepted, confinedLike }: { isBeingAccepted: boolean; confinedLike?: HistoryRecord },
): Promise<Findings> {
  const { project, job } = setting;
  const { checks, lock } = job.program;
  const answer = await findPresentAnswer(project, job);
  const hasReports = checks.some(({ junit }) => junit !== undefined);
  const stepsOfSuccess = hasReports && last ? readSessionOf(project.store, last).steps : [];
  const all = checks.map((check) => ({
    check,
    baseline: findTestsAtEnd(stepsOfSuccess, redactCheck(check, job.redactor)),
  }));
  const lacksAnswer = ({ check }: Pending): boolean => Boolean(lock) && !answer && mayReadAnswer(job, check);
  const lacksBaseline = ({ check, baseline }: Pending): boolean =>
    check.junit !== undefined && !baseline && !isBeingAccepted;
  const passedOver = all.filter((one) => lacksAnswer(one) || lacksBaseline(one));
  const pending = all.filter((one) => !passedOver.includes(one));

  const reasons: StaleReason[] = [];
  const warn = (message: string): void => void reasons.push({ cause: "check", message });
  const run = { pending, answer, confinedLike: last ?? confinedLike, warn };
  const failure = pending.length > 0 ? await (job.isReadOnly ? runInCopy : runInProject)(setting, run) : undefined;
  if (failure) warn(failure.message);
  const commands = passedOver.map(({ check }) => job.redactor.redact(check.command));
  const why = passedOver.some(lacksAnswer) ? "no_answer" : "no_baseline";
  return {
    type: "judged",
    reasons,
    failedCommand: failure?.command,
    ...commands.length > 0 && { notRun: { commands, why } },
  };
}
