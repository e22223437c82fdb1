// Reading what a flag names: a file, a pipe such as `<(git ls-files)`, or stdin as `-`.
import { resolve } from "node:path";
import { messageOf } from "../system/errors.ts";
import { concat } from "../system/files.ts";
import { type Host, host } from "../system/host.ts";

const STDIN = "-";

/** `predicate` finishes a sentence that starts with the input's name. */
export type StreamReading = { type: "read"; bytes: Uint8Array } | { type: "failed"; predicate: string };

export const isStdin = (path: string): boolean => [STDIN, "/dev/stdin", "/dev/fd/0"].includes(path);

export const nameOfInput = (path: string): string => isStdin(path) ? "stdin" : path;

function describeFailure(error: unknown): string {
  if (error instanceof Deno.errors.NotFound) return "does not exist";
  if (error instanceof Deno.errors.IsADirectory) return "is a folder";
  return `cannot be read: ${messageOf(error)}`;
}

/** It stops reading at the limit, so an input without end fails quickly. */
async function readToEnd(path: string, limitMib: number): Promise<StreamReading> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    const { readable } = isStdin(path) ? host().stdin : await Deno.open(resolve(host().folder(), path));
    for await (const chunk of readable) {
      size += chunk.length;
      if (size > limitMib * 2 ** 20) return { type: "failed", predicate: `is over ${limitMib} MiB` };
      chunks.push(chunk);
    }
  } catch (error) {
    return { type: "failed", predicate: describeFailure(error) };
  }
  return { type: "read", bytes: concat(chunks) };
}

/** A pipe gives its bytes only once, and one command may work out the values of several groups of jobs. */
const readingsOfCommand = new WeakMap<Host, Map<string, StreamReading>>();

export async function readStream(path: string, limitMib: number): Promise<StreamReading> {
  const readings = readingsOfCommand.get(host()) ?? new Map<string, StreamReading>();
  readingsOfCommand.set(host(), readings);
  const reading = readings.get(path) ?? await readToEnd(path, limitMib);
  readings.set(path, reading);
  return reading;
}
