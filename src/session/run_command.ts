// A check, or a command that is run like one, as a part of a session: confined, announced and stored.
import type { CheckStep } from "../core/step.ts";
import { type CheckRun, runCheck } from "../commands/run.ts";
import type { SandboxPolicy } from "../sandbox/policy.ts";
import { describeLeftProcess } from "../system/process/child.ts";
import type { OpenSession } from "./context.ts";

/** `file` has its output, if that could be stored. */
export async function runQuietly(
  session: OpenSession,
  policy: SandboxPolicy,
  command: string,
): Promise<CheckRun & { file?: string }> {
  const { project, job, active, recorder, workspace, signal } = session;
  // `auto` grants full access on request, so confining its checks would protect nothing.
  const isConfined = job.sandbox.mode === "workspace";
  const warn = (message: string): void => recorder.warn(message);
  const sandbox = isConfined ? { store: project.store, policy, warn } : undefined;
  const run = await runCheck(job, command, { workspace: workspace.path, sandbox, signal });
  if (run.hasLeftProcess) warn(describeLeftProcess(`"${command}"`));
  const stored = recorder.tryToStore(() => active.files.addCommand("checks", job.redactor.redact(command), run.output));
  return { ...run, file: stored.type === "stored" ? stored.value : undefined };
}

export async function runCommand(
  session: OpenSession,
  policy: SandboxPolicy,
  command: string,
  { setup }: { setup?: true } = {},
): Promise<CheckStep> {
  const { recorder } = session;
  recorder.emit({ type: "check_started", command, setup });
  const { step, file } = await runQuietly(session, policy, command);
  if (step.interruption?.type !== "stopped") {
    recorder.emit({ type: "check", ...step.check, output: step.output, file, setup });
  }
  return step;
}
