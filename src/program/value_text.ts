// A value that comes from a file, a stream or a command.
import { resolve } from "node:path";
import { decodeText } from "../system/decode.ts";
import { type ReadObstacle, readRegular } from "../system/files.ts";
import { isInside, realPath } from "../system/paths.ts";

export const LARGEST_VALUE_MIB = 1;
export const LARGEST_VALUE_BYTES = LARGEST_VALUE_MIB << 20;

/** `predicate` finishes a sentence that starts with where the value comes from. */
export type ValueReading = { type: "read"; value: string } | { type: "failed"; predicate: string; isMissing?: boolean };

const PREDICATES: Record<ReadObstacle, string> = {
  missing: "does not exist",
  link: "is a link that leads nowhere",
  folder: "is a folder",
  special: "is not a regular file",
  large: `is over ${LARGEST_VALUE_MIB} MiB`,
  unreadable: "cannot be read",
};

/** As in a shell's `$(…)`, the line ends at its end are no part of it. */
export function decodeValue(bytes: Uint8Array): ValueReading {
  const text = decodeText(bytes)?.text;
  if (text === undefined) return { type: "failed", predicate: "is binary data, not text" };
  let end = text.length;
  while (text[end - 1] === "\n") end--;
  return { type: "read", value: text.slice(0, end) };
}

/** A program can arrive with a clone, so it cannot name a file outside the project, by `..` or through a link. */
export function readProjectFile(projectRoot: string, file: string): ValueReading {
  const path = realPath(resolve(projectRoot, file));
  if (!isInside(projectRoot, path)) return { type: "failed", predicate: "lies outside the project" };
  const reading = readRegular(path, LARGEST_VALUE_BYTES);
  if (reading.type === "read") return decodeValue(reading.bytes);
  return { type: "failed", predicate: PREDICATES[reading.obstacle], isMissing: reading.obstacle === "missing" };
}
