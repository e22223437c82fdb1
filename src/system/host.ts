// What a command runs in, besides the file system: its environment, its folder, its streams, its signals and the
// processes that it starts. That is this process, unless a test runs the command inside its own.
import { AsyncLocalStorage } from "node:async_hooks";
import { listenForSignals, type StopSignal } from "./process/signals.ts";
import { type Process, spawnApart, type SpawnOptions } from "./process/spawn.ts";

export type OutputStream = { readonly isTerminal: boolean; writeSync(bytes: Uint8Array): number };

export type Host = {
  readonly env: Deno.Env;
  /** The folder that relative paths start from. */
  folder(): string;
  readonly stdin: Pick<typeof Deno.stdin, "isTerminal" | "read" | "readable">;
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  /** Until its result is disposed of, a signal goes to `receive` and does not end the command. */
  listen(receive: (signal: StopSignal) => void): Disposable;
  spawn(command: string, options: SpawnOptions): Process;
};

function outputOf(stream: typeof Deno.stdout): OutputStream {
  return { isTerminal: stream.isTerminal(), writeSync: (bytes) => stream.writeSync(bytes) };
}

export const THIS_PROCESS: Host = {
  env: Deno.env,
  folder: () => Deno.realPathSync("."),
  stdin: Deno.stdin,
  stdout: outputOf(Deno.stdout),
  stderr: outputOf(Deno.stderr),
  listen: listenForSignals,
  spawn: spawnApart,
};

// Nearly every layer reads the environment or starts a process, so the host goes with the command's asynchronous
// context, and not through each call. A process with no other host never loads what that takes.
let hosts: AsyncLocalStorage<Host> | undefined;

export const host = (): Host => hosts?.getStore() ?? THIS_PROCESS;

/** All that `work` starts, however much later, has this host. */
export function onHost<T>(chosen: Host, work: () => T): T {
  if (chosen === host()) return work();
  hosts ??= new AsyncLocalStorage();
  return hosts.run(chosen, work);
}
