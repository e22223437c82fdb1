import { toEnv } from "../program/variable_env.ts";
import { type Block, distinctBlocks, findBlocks } from "../sandbox/blocks.ts";
import { enterSandbox } from "../sandbox/enter.ts";
import type { SandboxPolicy } from "../sandbox/policy.ts";
import type { CheckResult } from "../core/outcome.ts";
import { startChild } from "../system/process/child.ts";
import { confine } from "../system/process/os_sandbox.ts";
import { shellCommand } from "../system/process/shell.ts";
import { Tail } from "../system/process/tail.ts";
import type { Task } from "../jobs/job.ts";

const KEPT_OUTPUT = 1 << 20;

/** A check that prints without end is never idle, so its output needs a limit of its own. */
const OUTPUT_LIMIT = 4 * 2 ** 30;

/** `ending` finishes the sentence "the check …". */
export type CheckRun = { result: CheckResult; output: string; ending: string; silent: boolean; blocks: Block[] };

export type CheckSandbox = { policy: SandboxPolicy; warn(message: string): void };

export const NO_CHECK_SANDBOX =
  "On Linux, install bubblewrap and allow user namespaces. Or pass --auto, which runs checks unconfined.";

/** Runs one check with the shell. Variables reach it through the environment only, so a value stays a value. */
export async function runCheck(
  task: Task,
  command: string,
  sandbox: CheckSandbox | undefined,
  signal: AbortSignal,
): Promise<CheckRun> {
  const { workspace } = task.store;
  const confinement = sandbox?.policy.confinement;
  await using _entered = sandbox && await enterSandbox(task.store, sandbox.policy, {}, sandbox.warn);
  const line = {
    ...shellCommand(command, workspace),
    env: { ...sandbox?.policy.cache?.env, ...toEnv(task.variables) },
  };
  const output = new Tail(KEPT_OUTPUT);
  const take = (chunk: Uint8Array): void => {
    const wasUnder = output.total <= OUTPUT_LIMIT;
    output.push(chunk);
    if (wasUnder && output.total > OUTPUT_LIMIT) child.stop();
  };
  const startedAt = performance.now();
  const options = { cwd: workspace, signal, idleMs: task.idleMs, stdout: take, stderr: take };
  const child = startChild(confinement ? confine(line, confinement, workspace) : line, options);
  child.closeInput();
  const ended = await child.ended;

  const exit_code = ended.cause === "exit" ? ended.code : null;
  const endings = {
    exit: `exited with ${exit_code}`,
    idle: "went silent",
    stopped: "printed over 4 GiB",
    aborted: "was stopped",
  };
  const text = task.secrets.mask(output.text());
  return {
    result: { command, passed: exit_code === 0, exit_code, duration_ms: Math.round(performance.now() - startedAt) },
    output: text,
    blocks: confinement && exit_code !== 0 ? distinctBlocks(findBlocks(text, confinement, workspace)) : [],
    ending: endings[ended.cause],
    silent: ended.cause === "idle",
  };
}
