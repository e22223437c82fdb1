// A check, or a command that is run like one, as a part of a session: confined, announced and stored.
import { type FindBaseline, type Judged, runJudged } from "../../commands/judged_check.ts";
import { type CheckRun, runCheck } from "../../commands/run.ts";
import type { Check } from "../../core/checks/check.ts";
import type { CheckStage } from "../../core/events.ts";
import type { CheckStep, SetupStep } from "../../core/steps/step.ts";
import type { SandboxPolicy } from "../../sandbox/policy.ts";
import { describeLeftProcess } from "../../system/process/child.ts";
import type { CommandLine } from "../../system/process/executable.ts";
import type { Entered, Guest } from "../../workspace/workspace.ts";
import { localJobOf, type OpenSession, type SessionContext } from "../context.ts";
import { findPresentBaseline } from "../prechecks/mended.ts";
import { warnOfSharedPort } from "../warnings.ts";
import { lendAnswer } from "./answer.ts";

/** `file` has its output, if that could be stored. */
export async function runQuietly(
  session: OpenSession,
  policy: SandboxPolicy,
  command: string,
  type: "setup" | "check" = "check",
): Promise<CheckRun & { file?: string }> {
  const { kind, project, job, active, recorder, workspace, custody, signal } = session;
  // `auto` grants full access on request, so confining its checks would protect nothing.
  const isConfined = job.sandbox.mode === "workspace";
  const warn = (message: string): void => recorder.warn(message);
  const sandbox = isConfined ? { store: project.store, policy, warn } : undefined;
  await workspace.handTo("commands", signal);
  const asked: Guest = { type, confinement: sandbox?.policy.confinement };
  const guest = await custody.admit?.(session, asked, command) ?? asked;
  const enter = (line: CommandLine): Entered => workspace.enter(line, guest);
  const setting = { workspace: workspace.path, sandbox, signal, enter, protocolFolder: session.protocol.path };
  const run = await runCheck(localJobOf(session), command, setting);
  const failure = run.step.check.passed || run.step.interruption ? undefined : run.output;
  const afterwards = await custody.afterCommand?.(session, guest, failure);
  if (afterwards?.runsAgain) return await runQuietly(session, policy, command, type);
  if (failure !== undefined) warnOfSharedPort(session, failure);
  if (run.hasLeftProcess) warn(describeLeftProcess(`"${command}"`));
  // `cf check` keeps no files.
  if (kind === "check") return run;
  const stored = recorder.tryToStore(() => active.files.addCommand("checks", run.step.check.command, run.output));
  return { ...run, file: stored.type === "stored" ? stored.value : undefined };
}

/** Without `findBaseline`, a report is held against the one from before the agent. */
type Occasion = { stage?: CheckStage; findBaseline?: FindBaseline };

export async function runAloud(
  session: OpenSession,
  policy: SandboxPolicy,
  check: Check,
  { stage = {}, findBaseline }: Occasion = {},
): Promise<Judged> {
  const { project, job, recorder, workspace, signal, pause } = session;
  recorder.emit({ type: "check_started", command: job.redactor.redact(check.command), ...stage });
  const localize = (text: string): string => workspace.localize(text);
  const inform = (message: string): void => recorder.inform(message);
  const place = { project, job: localJobOf(session), workspace: workspace.path, signal, pause, localize, inform };
  const findEarlier: FindBaseline = (_report, ran) => findPresentBaseline(session, ran.check);
  const run = (): ReturnType<typeof runQuietly> =>
    runQuietly(session, policy, check.command, stage.setup ? "setup" : "check");
  const judged = await runJudged(check, place, findBaseline ?? findEarlier, run);
  const { step, file } = judged;
  if (step.interruption?.type !== "stopped") {
    const problem = check.junit === undefined || step.check.passed ? undefined : step.ending;
    recorder.emit({ type: "check", ...step.check, output: step.output, file, problem, ...stage });
  }
  return judged;
}

export async function performSetup(session: OpenSession, policy: SandboxPolicy, command: string): Promise<SetupStep> {
  const { step } = await runAloud(session, policy, { command }, { stage: { setup: true } });
  return { ...step, type: "setup" };
}

export async function performCheck(context: SessionContext, check: Check): Promise<CheckStep> {
  await context.custody.beforeGate?.(context);
  using _answer = lendAnswer(context);
  const { step } = await runAloud(context, context.setting.policy, check);
  if (context.job.program.protect.length === 0) return step;
  return { ...step, added: await (await import("./protect.ts")).listAdded(context) };
}
