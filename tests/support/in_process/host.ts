// Runs a command of `cf` in the test's own process, with an environment, a folder and streams of its own.
import { main } from "../../../src/cli/main.ts";
import type { Host, OutputStream } from "../../../src/system/host.ts";
import { concat } from "../../../src/system/files.ts";
import type { StopSignal } from "../../../src/system/process/signals.ts";
import type { SpawnOptions } from "../../../src/system/process/spawn.ts";
import { Ran } from "../ran.ts";

export type Setting = {
  folder: string;
  env: Record<string, string>;
  /** Its options have the whole environment of the process. */
  spawn(command: string, options: SpawnOptions & { env: Record<string, string> }): ReturnType<Host["spawn"]>;
};

/** `signal` says whether the command was listening. A real process that is not would have died of it. */
export type RunningCommand = { done: Promise<Ran>; printed(): string; signal(name: StopSignal): boolean };

function envOf(variables: Record<string, string>): Deno.Env {
  const values = new Map(Object.entries(variables));
  return {
    get: (name) => values.get(name),
    has: (name) => values.has(name),
    set: (name, value) => void values.set(name, value),
    delete: (name) => void values.delete(name),
    toObject: () => Object.fromEntries(values),
  };
}

function capture(): OutputStream & { text(): string } {
  const chunks: Uint8Array[] = [];
  return {
    isTerminal: false,
    writeSync(bytes) {
      chunks.push(bytes.slice());
      return bytes.length;
    },
    text: () => new TextDecoder().decode(concat(chunks)),
  };
}

export function startInProcess(args: string[], { folder, env: variables, spawn }: Setting): RunningCommand {
  const env = envOf(variables);
  const stdout = capture();
  const stderr = capture();
  const listeners = new Set<(signal: StopSignal) => void>();
  const host: Host = {
    env,
    folder: () => Deno.realPathSync(folder),
    stdin: { isTerminal: () => false, read: () => Promise.resolve(null), readable: new Blob().stream() },
    stdout,
    stderr,
    listen(receive) {
      listeners.add(receive);
      return { [Symbol.dispose]: () => void listeners.delete(receive) };
    },
    spawn(command, options) {
      const inherited = options.clearEnv ? {} : env.toObject();
      return spawn(command, { cwd: folder, ...options, clearEnv: true, env: { ...inherited, ...options.env } });
    },
  };
  return {
    done: main(args, host).then((code) => new Ran(code, stdout.text(), stderr.text())),
    printed: () => stdout.text() + stderr.text(),
    signal(name) {
      for (const receive of listeners) receive(name);
      return listeners.size > 0;
    },
  };
}
