// Working out the values that come from files and commands. A command is confined and timed like a check.
import { type FailedResult, resultOfInterruption, resultOfStop } from "../core/result.ts";
import { Diagnostics } from "../input/diagnostics.ts";
import { FILE_FIX } from "../jobs/instances.ts";
import type { Job } from "../jobs/job.ts";
import { decodeValue, LARGEST_VALUE_BYTES, LARGEST_VALUE_MIB, readProjectFile } from "../program/value_text.ts";
import { type Variable, withValue } from "../program/variables.ts";
import { enterSandbox } from "../sandbox/enter.ts";
import { concat } from "../system/files.ts";
import { stopOf } from "../system/process/abort.ts";
import { startChild } from "../system/process/child.ts";
import { Tail } from "../system/process/tail.ts";
import { type CheckSetting, enterCommand } from "./run.ts";

const KEPT_STDERR_BYTES = 1 << 12;
const QUOTED_STDERR_LINES = 4;

type Computed = { type: "read"; value: string } | { type: "failed"; result: FailedResult };

/** After a `failure`, the job has the values that came before it. */
export type Computation = { job: Job; failure?: FailedResult };

const failed = (message: string, fix?: string): Computed => ({
  type: "failed",
  result: { type: "check_failed", message, fix },
});

async function runForValue(
  job: Job,
  { name, sensitive }: Variable,
  command: string,
  setting: CheckSetting,
): Promise<Computed> {
  const { workspace, sandbox, signal } = setting;
  const { idleMs } = job.limits;
  await using _sandbox = sandbox && await enterSandbox(sandbox.store, sandbox.policy, {}, sandbox.warn);
  const chunks: Uint8Array[] = [];
  let size = 0;
  function receive(chunk: Uint8Array): void {
    if (size > LARGEST_VALUE_BYTES) return;
    size += chunk.length;
    chunks.push(chunk);
    if (size > LARGEST_VALUE_BYTES) child.stop();
  }
  const stderr = new Tail(KEPT_STDERR_BYTES);
  const options = {
    cwd: workspace,
    signal,
    idleMs,
    stdout: receive,
    stderr: (chunk: Uint8Array) => stderr.push(chunk),
  };
  using entered = enterCommand(job, command, setting);
  const child = startChild(entered.line, options);
  child.closeInput();
  const exit = await child.ended;

  const who = `the command of ${name}, "${command}",`;
  const stop = stopOf(signal);
  if (stop) return { type: "failed", result: resultOfStop(stop) };
  if (size > LARGEST_VALUE_BYTES) {
    return failed(`${who} printed over ${LARGEST_VALUE_MIB} MiB`, "Cut its output, as with: | tail -n 500");
  }
  if (exit.cause !== "exit") {
    return { type: "failed", result: resultOfInterruption({ type: "silent", who, ms: idleMs }) };
  }
  if (exit.code !== 0) {
    // A secret that was never read cannot be redacted.
    const lastLines = sensitive ? "" : stderr.text().trim().split("\n").slice(-QUOTED_STDERR_LINES).join("\n");
    return failed(
      `${who} exited with ${exit.code}${lastLines && `: ${lastLines}`}`,
      "If that is no fault, add: || true",
    );
  }
  const reading = decodeValue(concat(chunks));
  return reading.type === "read" ? reading : failed(`what ${who} printed ${reading.predicate}`);
}

function readForValue(projectRoot: string, { name }: Variable, path: string): Computed {
  const reading = readProjectFile(projectRoot, path);
  return reading.type === "read" ? reading : failed(`${path}, the file of ${name}, ${reading.predicate}`, FILE_FIX);
}

/** In the order of their declarations, so that a command has the earlier values in its environment. */
export async function computeValues(unfilled: Job, setting: CheckSetting): Promise<Computation> {
  let job = unfilled;
  for (const variable of unfilled.variables) {
    const { name, source, sensitive } = variable;
    if (!source) continue;
    const computed = source.type === "file"
      ? readForValue(setting.workspace, variable, source.path)
      : await runForValue(job, variable, source.command, setting);
    if (computed.type === "failed") return { job, failure: computed.result };

    const diagnostics = new Diagnostics();
    const variables = withValue(job.program, job.variables, { name, value: computed.value }, diagnostics);
    const [error] = diagnostics.list();
    if (error) return { job, failure: { type: "check_failed", message: error.message, fix: error.fix } };
    job = Object.freeze({ ...job, variables, redactor: job.redactor.with(sensitive ? [computed.value] : []) });
  }
  return { job };
}
