import { concat, orNothing, toBytes } from "./files.ts";
import { host } from "./host.ts";
import { LF } from "./lines.ts";

const FULL_PIPE_WAIT_MS = 5;

function sleepSync(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** One of the standard output streams. Once it cannot be written to, it swallows what it is given. */
export class Output {
  #closed = false;

  constructor(private readonly name: "stdout" | "stderr") {}

  get isTerminal(): boolean {
    return host()[this.name].isTerminal;
  }

  /** Whether the other end understands cursor movement and links. */
  get isCapable(): boolean {
    return this.isTerminal && host().env.get("TERM") !== "dumb";
  }

  /** How wide a line may be. The last column stays empty, since some terminals wrap a line that fills it. */
  get columns(): number {
    return this.isTerminal ? terminalSize().columns - 1 : Infinity;
  }

  get hasColor(): boolean {
    return this.isCapable && !host().env.get("NO_COLOR");
  }

  write(data: string | Uint8Array): void {
    const bytes = toBytes(data);
    let written = 0;
    while (written < bytes.length && !this.#closed) {
      try {
        written += host()[this.name].writeSync(bytes.subarray(written));
      } catch (error) {
        // A parent may hand us a pipe that does not block. A write to it fails while it is full.
        const canRetry = error instanceof Deno.errors.WouldBlock || error instanceof Deno.errors.Interrupted;
        if (canRetry) sleepSync(FULL_PIPE_WAIT_MS);
        else this.#closed = true;
      }
    }
  }
}

export const stdout = new Output("stdout");
export const stderr = new Output("stderr");

/** Whether there is a person to ask. */
export const isInteractive = (): boolean => host().stdin.isTerminal() && stdout.isTerminal;

export function terminalSize(): { columns: number; rows: number } {
  const size = orNothing(() => Deno.consoleSize());
  return { columns: size?.columns || 80, rows: size?.rows || 24 };
}

async function readStdinLine(): Promise<string> {
  const chunks: Uint8Array[] = [];
  while (true) {
    const buffer = new Uint8Array(1024);
    const count = await host().stdin.read(buffer).catch(() => null);
    if (!count) break;
    chunks.push(buffer.subarray(0, count));
    if (buffer[count - 1] === LF) break;
  }
  return new TextDecoder().decode(concat(chunks));
}

/** Reads what is typed up to Enter, leaving the terminal's mode alone. Nothing if `signal` aborts first. */
export function readTypedLine(signal: AbortSignal): Promise<string | undefined> {
  return new Promise((resolve) => {
    if (signal.aborted) return resolve(undefined);
    signal.addEventListener("abort", () => resolve(undefined), { once: true });
    readStdinLine().then(resolve);
  });
}
