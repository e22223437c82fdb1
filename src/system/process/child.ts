import { dirname, join } from "node:path";
import { readText, toBytes } from "../files.ts";
import { atMost, forceSignalOf } from "./abort.ts";
import { applyEnv } from "./environment.ts";
import { type CommandLine, isWindows, launcherTarget } from "./executable.ts";
import { startReaper } from "./reaper.ts";
import { spawnApart } from "./spawn.ts";
import { Tail } from "./tail.ts";

/** How long pipes may stay open after the last process that we can find is gone. */
const DRAIN_MS = 1000;

export type ChildOptions = {
  cwd: string;
  signal: AbortSignal;
  /** Stops the process after this long without output. 0 for no limit. */
  idleMs?: number;
  stdout(chunk: Uint8Array): void;
  stderr(chunk: Uint8Array): void;
};

/** `exit` is the process's own doing; `stopped` follows a call of `stop`; `aborted` follows the signal. */
export type ProcessExit = { cause: "exit"; code: number } | { cause: "idle" | "stopped" | "aborted" };

export type Child = {
  /** Never waits, so a process that does not read cannot hold us. */
  write(text: string): void;
  closeInput(): void;
  /** Stops the process, now or if it is still there after `delayMs`. */
  stop(delayMs?: number): void;
  /** Resolves when the process and its descendants are gone and their output has been handed over. */
  ended: Promise<ProcessExit>;
};

function withoutLauncher(line: CommandLine): CommandLine {
  const target = isWindows && /\.cmd$/i.test(line.command) && launcherTarget(readText(line.command, "follow") ?? "");
  if (!target) return line;
  const path = join(dirname(line.command), target);
  return /\.exe$/i.test(path) ? { ...line, command: path } : { ...line, command: "node", args: [path, ...line.args] };
}

/** Starts a process in a group of its own. However it ends, nothing that it started outlives it. */
export function startChild(line: CommandLine, options: ChildOptions): Child {
  const { cwd, signal, idleMs } = options;
  const { command, args, env } = withoutLauncher(line);
  const reaper = startReaper(cwd);
  let process: Deno.ChildProcess;
  try {
    const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    process = spawnApart(command, { args, cwd, ...applyEnv({ ...env, ...reaper.env }), ...pipes });
  } catch (error) {
    void reaper.reap();
    throw error;
  }
  reaper.watch(process.pid);

  const ending = Promise.withResolvers<ProcessExit>();
  const input = process.stdin.getWriter();
  const readers = [process.stdout.getReader(), process.stderr.getReader()] as const;
  let heardAt = performance.now();
  let idleTimer: ReturnType<typeof setTimeout> | undefined;
  let stopTimer: ReturnType<typeof setTimeout> | undefined;
  let over = false;

  async function pump(reader: ReadableStreamDefaultReader<Uint8Array>, take: ChildOptions["stdout"]): Promise<void> {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      take(next.value);
      heardAt = performance.now();
    }
  }

  function watchSilence(limit: number): void {
    const left = heardAt + limit - performance.now();
    if (left <= 0) ending.resolve({ cause: "idle" });
    else idleTimer = setTimeout(() => watchSilence(limit), left);
  }

  const abort = (): void => ending.resolve({ cause: "aborted" });
  const pumps = Promise.all([pump(readers[0], options.stdout), pump(readers[1], options.stderr)]);
  pumps.catch(ending.reject);
  process.status.then(({ code }) => ending.resolve({ cause: "exit", code }));
  signal.addEventListener("abort", abort);
  if (signal.aborted) abort();
  if (idleMs) watchSilence(idleMs);

  const ended = ending.promise.finally(async () => {
    over = true;
    clearTimeout(idleTimer);
    clearTimeout(stopTimer);
    signal.removeEventListener("abort", abort);
    await reaper.reap(forceSignalOf(signal));
    await atMost(DRAIN_MS, pumps).finally(() => {
      for (const closing of [input.abort(), ...readers.map((reader) => reader.cancel())]) closing.catch(() => {});
    });
  });

  return {
    write: (text) => void input.write(toBytes(text)).catch(() => {}),
    closeInput: () => void input.close().catch(() => {}),
    stop(delayMs = 0) {
      clearTimeout(stopTimer);
      if (!over) stopTimer = setTimeout(() => ending.resolve({ cause: "stopped" }), delayMs);
    },
    ended,
  };
}

export type Probe = { code: number | undefined; stdout: string; stderr: string };

/** Runs a short command for its answer. `code` is undefined if it did not end by itself in time. */
export async function probe(line: CommandLine, cwd: string, signal: AbortSignal, input = ""): Promise<Probe> {
  const [stdout, stderr] = [new Tail(4 << 20), new Tail(1 << 14)];
  const child = startChild(line, { cwd, signal, stdout: (c) => stdout.push(c), stderr: (c) => stderr.push(c) });
  if (input) child.write(input);
  child.closeInput();
  child.stop(20_000);
  const ending = await child.ended;
  return { code: ending.cause === "exit" ? ending.code : undefined, stdout: stdout.text(), stderr: stderr.text() };
}
