import { decodeText } from "../system/decode.ts";
import { type ReadObstacle, readRegular, stat } from "../system/files.ts";
import type { Diagnostics, Explanation, Place } from "./diagnostics.ts";

const LARGEST_SOURCE_BYTES = 1 << 20;

function findLineStarts(text: string): number[] {
  const starts = [0];
  for (const { index } of text.matchAll(/\n/g)) starts.push(index + 1);
  return starts;
}

/** The index of the last line that starts at or before `offset`, by binary search. */
function findLineIndex(lineStarts: number[], offset: number): number {
  let low = 0;
  let high = lineStarts.length;
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (lineStarts[middle]! <= offset) low = middle;
    else high = middle;
  }
  return low;
}

/** A file that a person wrote, decoded, with LF line ends. */
export class Source {
  #lineStarts: number[] | undefined;

  constructor(readonly file: string, readonly text: string) {}

  placeAt(offset: number): Place {
    this.#lineStarts ??= findLineStarts(this.text);
    const index = findLineIndex(this.#lineStarts, offset);
    const lineStart = this.#lineStarts[index]!;
    return { file: this.file, line: index + 1, column: offset - lineStart + 1 };
  }
}

/** Characters that only look like a space. Text copied from a web page or a word processor has them. */
export const FALSE_SPACE = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;

export const FALSE_SPACE_FOUND: Explanation = {
  message: "this is a no-break or invisible space",
  fix: "Replace it with an ordinary space.",
};

const OBSTACLES: Record<ReadObstacle, Explanation> = {
  missing: { message: "there is no such file", fix: "Check the path." },
  folder: { message: "this is a folder", fix: "Name a file in it." },
  link: { message: "this is a link", fix: "Name the file that it points to." },
  special: { message: "this is not a regular file", fix: "Save the text to a file, and name that." },
  large: {
    message: "the file is over the limit of 1 MiB",
    fix: "Move bulky material to another file, and refer to that by its path.",
  },
  unreadable: { message: "the file cannot be read", fix: "Check its permissions." },
};

/** The one place where programs, configs and variable files are read. `file` is the name to show. */
export function readSource(path: string, file: string, diagnostics: Diagnostics): Source | undefined {
  const reading = readRegular(path, LARGEST_SOURCE_BYTES, "follow");
  if (reading.type === "not_read") {
    const { message, fix } = OBSTACLES[reading.obstacle];
    const lacksExtension = stat(`${path}.md`)?.isFile;
    diagnostics.add({ file }, message, lacksExtension ? `Did you mean "${file}.md"?` : fix);
    return undefined;
  }
  return decodeSource(reading.bytes, file, diagnostics);
}

export function decodeSource(bytes: Uint8Array, file: string, diagnostics: Diagnostics): Source | undefined {
  const decoded = decodeText(bytes);
  if (!decoded) {
    const message = "this is not text: it has NUL bytes, or is broken UTF-16";
    diagnostics.add({ file }, message, "Save it as plain UTF-8 text.");
    return undefined;
  }
  const source = new Source(file, decoded.text);
  if (decoded.guessedAt !== undefined) {
    const message = "this is not valid UTF-8, so it was read as Windows-1252";
    diagnostics.notice(source.placeAt(decoded.guessedAt), message, "Save the file as UTF-8 to be sure.");
  }
  return source;
}
