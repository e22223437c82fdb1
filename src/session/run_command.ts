// A check, or a command that is run like one, as a part of a session: confined, announced and stored.
import type { CheckStep } from "../core/step.ts";
import { runCheck } from "../gates/check.ts";
import type { SandboxPolicy } from "../sandbox/policy.ts";
import type { OpenSession } from "./context.ts";

export async function runCommand(
  session: OpenSession,
  policy: SandboxPolicy,
  command: string,
  { setup }: { setup?: true } = {},
): Promise<CheckStep> {
  const { project, job, active, recorder, workspace, signal } = session;
  // `auto` grants full access on request, so confining its checks would protect nothing.
  const isConfined = job.sandbox.mode === "workspace";
  const warn = (message: string): void => recorder.warn(message);
  const sandbox = isConfined ? { store: project.store, policy, warn } : undefined;

  recorder.emit({ type: "check_started", command, setup });
  const { step, output } = await runCheck(job, command, { workspace: workspace.path, sandbox, signal });
  const stored = recorder.tryToStore(() => active.files.addCommand("checks", job.redactor.redact(command), output));
  if (step.interruption?.type !== "stopped") {
    const file = stored.type === "stored" ? stored.value : undefined;
    recorder.emit({ type: "check", ...step.check, output: step.output, file, setup });
  }
  return step;
}
