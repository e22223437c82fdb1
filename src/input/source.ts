import { decodeText } from "../system/decode.ts";
import { readRegular } from "../system/files.ts";
import type { Diagnostics, Place } from "./diagnostics.ts";

/** A file that a person wrote, decoded, with LF line ends. */
export class Source {
  #lineStarts: number[] | undefined;

  constructor(readonly file: string, readonly text: string) {}

  placeAt(offset: number): Place {
    const starts = this.#lineStarts ??= [0, ...[...this.text.matchAll(/\n/g)].map(({ index }) => index + 1)];
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle;
    }
    return { file: this.file, line: low + 1, column: offset - starts[low]! + 1 };
  }
}

/** For a space that is not one, as text copied from a web page or a word processor has them. */
export const FALSE_SPACE = {
  pattern: /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/,
  problem: ["this is a no-break or invisible space", "Replace it with an ordinary space."],
} as const;

const FAULTS = {
  missing: ["there is no such file", "Check the path."],
  folder: ["this is a folder", "Name a file in it."],
  link: ["this is a link", "Name the file that it points to."],
  special: ["this is not a regular file", "Save the text to a file, and name that."],
  large: ["the file is over the limit of 1 MiB", "Move bulky material to another file, and refer to that by its path."],
  unreadable: ["the file cannot be read", "Check its permissions."],
} as const;

/** The one place where programs, configs and variable files are read. `file` is the name to show. */
export function readSource(path: string, file: string, diagnostics: Diagnostics): Source | undefined {
  const reading = readRegular(path, 1 << 20, "follow");
  if (reading.type === "not_read") {
    const [message, fix] = FAULTS[reading.obstacle];
    return diagnostics.add({ file }, message, fix);
  }
  const decoded = decodeText(reading.bytes);
  if (!decoded) {
    return diagnostics.add(
      { file },
      "this is not text: it has NUL bytes, or is broken UTF-16",
      "Save it as plain UTF-8 text.",
    );
  }
  const source = new Source(file, decoded.text);
  if (decoded.guessedAt !== undefined) {
    const message = "this is not valid UTF-8, so it was read as Windows-1252";
    diagnostics.notice(source.placeAt(decoded.guessedAt), message, "Save the file as UTF-8 to be sure.");
  }
  return source;
}
