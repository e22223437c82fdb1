// Running one of a program's checks.
import { distinctBlocks } from "../core/block.ts";
import { redactBlocks } from "../core/redact.ts";
import type { Interruption } from "../core/result.ts";
import type { CheckStep } from "../core/steps/step.ts";
import type { Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { toEnv } from "../program/variable_env.ts";
import { findBlocks } from "../sandbox/blocks.ts";
import { enterSandbox } from "../sandbox/enter.ts";
import { findOtherOwner } from "../sandbox/other_owner.ts";
import { planSandbox, type SandboxPolicy } from "../sandbox/policy.ts";
import type { Store } from "../store/layout.ts";
import { stopOf } from "../system/process/abort.ts";
import { type ProcessExit, startChild } from "../system/process/child.ts";
import { type CommandLine, OS } from "../system/process/executable.ts";
import { adviceOnSandbox, probeOsSandbox } from "../system/process/os_sandbox.ts";
import { defaultShell, shellCommand } from "../system/process/shell.ts";
import { Tail } from "../system/process/tail.ts";
import { type Entered, enterInPlace, lookAtProject } from "../workspace/workspace.ts";

/** How much of the end of a check's output is stored, and how much of that the agent and the user are shown. */
const STORED_BYTES = 1 << 20;
const SHOWN_CHARACTERS = 4000;

/** A check that prints without end is never idle, so its output needs a limit of its own. */
const OUTPUT_LIMIT = 4 * 2 ** 30;

export type CheckSandbox = { store: Store; policy: SandboxPolicy; warn(message: string): void };

/** Without a `sandbox`, the check runs unconfined. Without `enter`, it runs in the project, outside any session. */
export type CheckSetting = {
  workspace: string;
  sandbox?: CheckSandbox;
  signal: AbortSignal;
  /** Where it finds the agent's answer. */
  protocolFolder?: string;
  enter?(line: CommandLine): Entered;
};

export type CheckSandboxReadiness = { type: "ready" } | { type: "failed"; message: string; fix: string };

export async function probeCheckSandbox(workspace: string, signal: AbortSignal): Promise<CheckSandboxReadiness> {
  const otherOwner = findOtherOwner(workspace);
  if (otherOwner) return { type: "failed", ...otherOwner };
  const sandbox = await probeOsSandbox(workspace, signal);
  if (sandbox.type === "starts") return { type: "ready" };
  return {
    type: "failed",
    message: `the sandbox for checks cannot start: ${sandbox.message}`,
    fix: `${adviceOnSandbox(OS, "bubblewrap")} Or pass --auto, which runs checks unconfined.`,
  };
}

/** A sandbox for commands that run in the project outside any session. */
export async function openCommandSandbox(
  project: Project,
  job: Job,
  warn: CheckSandbox["warn"],
  signal: AbortSignal,
): Promise<{ type: "ready"; sandbox: CheckSandbox } | Extract<CheckSandboxReadiness, { type: "failed" }>> {
  const readiness = await probeCheckSandbox(project.root, signal);
  if (readiness.type === "failed" && !signal.aborted) return readiness;
  const policy = planSandbox(project, await lookAtProject(project.root, signal), job.sandbox);
  return { type: "ready", sandbox: { store: project.store, policy, warn } };
}

/** Variables reach the check through its environment only, so a value never becomes shell code. */
export function enterCommand(job: Job, command: string, setting: CheckSetting): Entered {
  const { workspace, sandbox, protocolFolder, enter } = setting;
  const inShell = shellCommand(command, job.shell ?? defaultShell(workspace));
  const own = { ...toEnv(job.variables), ...protocolFolder && { CLAWFORM_PROTOCOL_DIR: protocolFolder } };
  const line = { ...inShell, env: { ...inShell.env, ...sandbox?.policy.cache?.env, ...own } };
  return enter?.(line) ?? enterInPlace(workspace, line, { type: "check", confinement: sandbox?.policy.confinement });
}

async function runToEnd(
  line: CommandLine,
  idleMs: number,
  { workspace, signal }: CheckSetting,
): Promise<{ exit: ProcessExit; output: string; stdout: string }> {
  const output = new Tail(STORED_BYTES);
  const stdout = new Tail(STORED_BYTES);
  function receive(chunk: Uint8Array): void {
    const wasUnderLimit = output.total <= OUTPUT_LIMIT;
    output.push(chunk);
    if (wasUnderLimit && output.total > OUTPUT_LIMIT) child.stop();
  }
  function receiveStdout(chunk: Uint8Array): void {
    stdout.push(chunk);
    receive(chunk);
  }
  const child = startChild(line, { cwd: workspace, signal, idleMs, stdout: receiveStdout, stderr: receive });
  child.closeInput();
  const exit = await child.ended;
  return { exit, output: output.text(), stdout: stdout.text() };
}

function describeExit(exit: ProcessExit): string {
  switch (exit.cause) {
    case "exit":
      return `exited with ${exit.code}`;
    case "idle":
      return "went silent";
    case "stopped":
      return "printed over 4 GiB";
    case "aborted":
      return "was stopped";
  }
}

function findInterruption(job: Job, command: string, exit: ProcessExit, signal: AbortSignal): Interruption | undefined {
  const stop = stopOf(signal);
  if (stop) return { type: "stopped", stop };
  if (exit.cause === "idle") {
    return { type: "silent", who: `the check "${job.redactor.redact(command)}"`, ms: job.limits.idleMs };
  }
  return undefined;
}

/** `output` is redacted, and is more than the step keeps of it. `stdout` is a part of it, and is not redacted. */
export type CheckRun = { step: CheckStep; output: string; stdout: string; hasLeftProcess: boolean };

export async function runCheck(
  job: Job,
  command: string,
  setting: CheckSetting,
): Promise<CheckRun> {
  const { workspace, sandbox, signal } = setting;
  await using _sandbox = sandbox && await enterSandbox(sandbox.store, sandbox.policy, {}, sandbox.warn);
  using entered = enterCommand(job, command, setting);
  const clock = performance.now();
  const ran = await runToEnd(entered.line, job.limits.idleMs, setting);
  const durationMs = Math.round(performance.now() - clock);

  const output = job.redactor.redact(ran.output);
  const exitCode = ran.exit.cause === "exit" ? ran.exit.code : null;
  const passed = exitCode === 0;
  const blocks = sandbox && !passed ? findBlocks(output, sandbox.policy.confinement, workspace) : [];
  const step: CheckStep = {
    type: "check",
    check: { command: job.redactor.redact(command), passed, exit_code: exitCode, duration_ms: durationMs },
    ending: describeExit(ran.exit),
    output: output.slice(-SHOWN_CHARACTERS),
    blocks: redactBlocks(distinctBlocks(blocks), job.redactor),
    interruption: findInterruption(job, command, ran.exit, signal),
  };
  return { step, output, stdout: ran.stdout, hasLeftProcess: ran.exit.hasLeftProcess ?? false };
}
