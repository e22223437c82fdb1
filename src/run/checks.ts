import { toEnv } from "../program/variable_env.ts";
import type { CheckResult } from "../store/outcome.ts";
import { startChild } from "../system/child.ts";
import { confine, type Confinement, unclosable } from "../system/confine.ts";
import { discardEmpty, makePrivateFolder } from "../system/files.ts";
import { shellCommand } from "../system/shell.ts";
import { Tail } from "../system/tail.ts";
import type { Task } from "./job.ts";

const KEPT_OUTPUT = 1 << 20;

/** A check that prints without end is never idle, so its output needs a limit of its own. */
const OUTPUT_LIMIT = 4 * 2 ** 30;

/** `ending` finishes the sentence "the check …". */
export type CheckRun = { result: CheckResult; output: string; ending: string; silent: boolean };

/** `isAlone` tells whether no other sandbox can be using the placeholders that this one needs. */
export type CheckSandbox = { confinement: Confinement; isAlone(): boolean };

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
  const placeholders = sandbox ? unclosable(sandbox.confinement) : [];
  placeholders.forEach(makePrivateFolder);
  const line = { ...shellCommand(command, workspace), env: toEnv(task.variables) };
  const output = new Tail(KEPT_OUTPUT);
  const take = (chunk: Uint8Array): void => {
    const wasUnder = output.total <= OUTPUT_LIMIT;
    output.push(chunk);
    if (wasUnder && output.total > OUTPUT_LIMIT) child.stop();
  };
  const startedAt = performance.now();
  const options = { cwd: workspace, signal, idleMs: task.idleMs, stdout: take, stderr: take };
  const child = startChild(sandbox ? confine(line, sandbox.confinement, workspace) : line, options);
  child.closeInput();
  const ended = await child.ended;
  if (sandbox?.isAlone()) discardEmpty(placeholders);

  const exit_code = ended.cause === "exit" ? ended.code : null;
  const endings = {
    exit: `exited with ${exit_code}`,
    idle: "went silent",
    stopped: "printed over 4 GiB",
    aborted: "was stopped",
  };
  return {
    result: { command, passed: exit_code === 0, exit_code, duration_ms: Math.round(performance.now() - startedAt) },
    output: task.secrets.mask(output.text()),
    ending: endings[ended.cause],
    silent: ended.cause === "idle",
  };
}
