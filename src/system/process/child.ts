import { dirname, join } from "node:path";
import { orNothing, readText, toBytes } from "../files.ts";
import { host } from "../host.ts";
import { atMost, forceSignalOf } from "./abort.ts";
import { finishLater } from "./background.ts";
import { applyEnv } from "./environment.ts";
import { type CommandLine, findExecutable, isWindows, launcherTarget } from "./executable.ts";
import { type Reaper, startReaper } from "./reaper.ts";
import type { Process } from "./spawn.ts";
import { Tail } from "./tail.ts";
import { after, cancel, type Timer } from "./timers.ts";

/** How long pipes may stay open after the last process that we can find is gone. */
const DRAIN_MS = 1000;

/** How long a process that was asked to stop has to do so, before its grace. */
const ASKED_TO_STOP_MS = 1500;

const PROBE_LIMIT_MS = 20_000;
const PROBE_STDOUT_BYTES = 4 << 20;
const PROBE_STDERR_BYTES = 1 << 14;

export type ChildOptions = {
  cwd: string;
  signal: AbortSignal;
  /** Stops the process after this long without output. 0 for no limit. */
  idleMs?: number;
  stdout(chunk: Uint8Array): void;
  stderr(chunk: Uint8Array): void;
  /** Called first after an abort or a silence. If it has asked the process to stop, that gets a moment to comply. */
  askToStop?(): boolean;
};

export type ProcessExit =
  /** `exit` is the process's own doing; `stopped` follows a call of `stop`; `aborted` follows the signal. */
  & ({ cause: "exit"; code: number } | { cause: "idle" | "stopped" | "aborted" })
  /** Whether something that it started still holds its output open, and could not be found. */
  & { hasLeftProcess?: boolean };

export const describeLeftProcess = (who: string): string =>
  `${who} started a process that is still running, and that Clawform cannot find to stop it`;

export type Child = {
  /** Never waits, so a process that does not read cannot hold us. */
  write(text: string): void;
  closeInput(): void;
  /** Sends SIGINT to the process alone, where there are signals. */
  interrupt(): void;
  /** Stops the process, now or if it is still there after `delayMs`. */
  stop(delayMs?: number): void;
  /** Resolves when the process and its descendants are gone and their output has been handed over. */
  ended: Promise<ProcessExit>;
  /** Resolves when the process has exited by itself and its output has ended, or else with `ended`. */
  answered: Promise<ProcessExit>;
};

/** On Windows, replaces one of npm's `.cmd` launchers with what it starts. */
function withoutLauncher(line: CommandLine): CommandLine {
  if (!isWindows || !/\.cmd$/i.test(line.command)) return line;
  const target = launcherTarget(readText(line.command, "follow") ?? "");
  if (!target) return line;
  const path = join(dirname(line.command), target);
  if (/\.exe$/i.test(path)) return { ...line, command: path };
  // The launcher prefers a Node that lies beside it.
  const folder = dirname(line.command);
  const node = findExecutable("./node.exe", folder) ?? findExecutable("node.exe", folder) ?? "node";
  return { ...line, command: node, args: [path, ...line.args] };
}

/** The reaper starts first, so the process is never without one. */
function spawnWithReaper(line: CommandLine, cwd: string): { process: Process; reaper: Reaper } {
  const { command, args, env, isVerbatim } = withoutLauncher(line);
  const reaper = startReaper(cwd);
  let process: Process;
  try {
    const environment = applyEnv({ ...env, ...reaper.env });
    const streams = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    process = host().spawn(command, { args, cwd, ...environment, ...streams, windowsRawArguments: isVerbatim });
  } catch (error) {
    void reaper.reap();
    throw error;
  }
  reaper.watch(process);
  return { process, reaper };
}

/** It takes a shell, since `cf` itself may not read /proc. */
function interruptChildOf({ pid }: Process): void {
  const script = `kill -INT $(grep -ls "^PPid:[[:space:]]*$0$" /proc/[0-9]*/status | cut -d/ -f3)`;
  const options = { args: ["-c", script, `${pid}`], cwd: "/", env: { PATH: "/usr/bin:/bin" }, clearEnv: true };
  orNothing(() => host().spawn("/bin/sh", { ...options, stdin: "null", stdout: "null", stderr: "null" }));
}

/** Starts a process in a group of its own. However it ends, nothing that it started outlives it. */
export function startChild(line: CommandLine, options: ChildOptions): Child {
  const { cwd, signal, idleMs } = options;
  const { process, reaper } = spawnWithReaper(line, cwd);
  const stdin = process.stdin.getWriter();
  const stdout = process.stdout.getReader();
  const stderr = process.stderr.getReader();

  // The first cause to resolve this is the one that counts.
  const exit = Promise.withResolvers<ProcessExit>();
  let lastOutputAt = performance.now();
  let idleTimer: Timer | undefined;
  let stopTimer: Timer | undefined;
  let hasEnded = false;

  async function pump(reader: ReadableStreamDefaultReader<Uint8Array>, take: ChildOptions["stdout"]): Promise<void> {
    while (true) {
      const { done, value } = await reader.read();
      if (done) return;
      take(value);
      lastOutputAt = performance.now();
    }
  }

  function watchSilence(limitMs: number): void {
    const leftMs = lastOutputAt + limitMs - performance.now();
    if (leftMs <= 0) exit.resolve({ cause: "idle" });
    else idleTimer = after(leftMs, () => watchSilence(limitMs));
  }

  function onAbort(): void {
    exit.resolve({ cause: "aborted" });
  }

  function closePipes(): void {
    stdin.abort().catch(() => {});
    stdout.cancel().catch(() => {});
    stderr.cancel().catch(() => {});
  }

  const pumps = Promise.all([pump(stdout, options.stdout), pump(stderr, options.stderr)]);
  pumps.catch(exit.reject);
  process.status.then(({ code }) => exit.resolve({ cause: "exit", code }));
  signal.addEventListener("abort", onAbort);
  if (signal.aborted) onAbort();
  if (idleMs) watchSilence(idleMs);

  async function letStop(ending: ProcessExit): Promise<ProcessExit> {
    const isCutShort = ending.cause === "aborted" || ending.cause === "idle";
    if (isCutShort && options.askToStop?.()) await atMost(ASKED_TO_STOP_MS, process.status);
    return ending;
  }

  let isDrained = false;
  async function cleanUp(): Promise<void> {
    hasEnded = true;
    cancel(idleTimer);
    cancel(stopTimer);
    signal.removeEventListener("abort", onAbort);
    await reaper.reap(forceSignalOf(signal));
    isDrained = await atMost(DRAIN_MS, pumps).finally(closePipes);
  }

  const ended = exit.promise.then(letStop).finally(cleanUp)
    .then((ending) => isDrained ? ending : { ...ending, hasLeftProcess: true });

  const answered = exit.promise.then((ending) =>
    ending.cause === "exit" ? Promise.race([pumps.then(() => ending), ended]) : ended
  );
  // Whoever awaits only one of the two hears of a failure there.
  for (const promise of [ended, answered]) promise.catch(() => {});

  return {
    write(text) {
      stdin.write(toBytes(text)).catch(() => {});
    },
    closeInput() {
      stdin.close().catch(() => {});
    },
    interrupt() {
      if (line.isWrapped) interruptChildOf(process);
      else if (!isWindows) orNothing(() => process.kill("SIGINT"));
    },
    stop(delayMs = 0) {
      cancel(stopTimer);
      if (!hasEnded) stopTimer = after(delayMs, () => exit.resolve({ cause: "stopped" }));
    },
    ended,
    answered,
  };
}

export type Probe = { code: number | undefined; stdout: string; stderr: string };

/** Runs a short command for its answer. `code` is undefined if it did not end by itself in time. */
export async function probe(line: CommandLine, cwd: string, signal: AbortSignal, input = ""): Promise<Probe> {
  const stdout = new Tail(PROBE_STDOUT_BYTES);
  const stderr = new Tail(PROBE_STDERR_BYTES);
  const child = startChild(line, {
    cwd,
    signal,
    stdout: (chunk) => stdout.push(chunk),
    stderr: (chunk) => stderr.push(chunk),
  });
  if (input) child.write(input);
  child.closeInput();
  child.stop(PROBE_LIMIT_MS);
  // The search for what it has left running goes on beside the work that follows.
  finishLater(child.ended);
  const exit = await child.answered;
  const code = exit.cause === "exit" ? exit.code : undefined;
  return { code, stdout: stdout.text(), stderr: stderr.text() };
}
