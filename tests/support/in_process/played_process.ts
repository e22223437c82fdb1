// A function in the place of a child process.
import { concat, toBytes } from "../../../src/system/files.ts";
import type { Process, SpawnOptions } from "../../../src/system/process/spawn.ts";

/** Beyond the ids that any system gives out, so that a reaper finds no process in its group. */
const NO_PID = 2 ** 22 + 1;

export type Streams = { stdout(data: string | Uint8Array): void; stderr(data: string | Uint8Array): void };

/** It is called with all of its input, and gives its exit code. */
export type Play = (input: Uint8Array, streams: Streams) => number | Promise<number>;

function openPipe(): { readable: ReadableStream<Uint8Array>; write: Streams["stdout"]; close(): void } {
  let controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  const readable = new ReadableStream<Uint8Array>({
    start: (given) => void (controller = given),
    cancel: () => controller = undefined,
  });
  return { readable, write: (data) => controller?.enqueue(toBytes(data)), close: () => controller?.close() };
}

export function playedProcess({ stdin }: SpawnOptions, play: Play): Process {
  const chunks: Uint8Array[] = [];
  const inputEnd = Promise.withResolvers<void>();
  if (stdin !== "piped") inputEnd.resolve();
  const [stdout, stderr] = [openPipe(), openPipe()];
  const status = inputEnd.promise.then(async () => {
    const code = await play(concat(chunks), { stdout: stdout.write, stderr: stderr.write });
    stdout.close();
    stderr.close();
    return { success: code === 0, code, signal: null };
  });
  const readAll = async ({ readable }: typeof stdout) => concat(await Array.fromAsync(readable));
  return {
    pid: NO_PID,
    stdin: new WritableStream({ write: (chunk) => void chunks.push(chunk), close: () => inputEnd.resolve() }),
    stdout: stdout.readable,
    stderr: stderr.readable,
    status,
    output: async () => ({ ...await status, stdout: await readAll(stdout), stderr: await readAll(stderr) }),
    kill() {},
  } as Process;
}
