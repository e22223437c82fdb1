import { decodeText } from "../system/decode.ts";
import { readRegular } from "../system/files.ts";
import type { Place, Problems } from "./problems.ts";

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

const FAULTS = {
  missing: ["there is no such file", "Check the path."],
  folder: ["this is a folder", "Name a file in it."],
  link: ["this is a link", "Name the file that it points to."],
  special: ["this is not a regular file", "Save the text to a file, and name that."],
  large: ["the file is over the limit of 1 MiB", "Move bulky material to another file, and refer to that by its path."],
  unreadable: ["the file cannot be read", "Check its permissions."],
} as const;

/** The one place where programs, configs and variable files are read. `file` is the name to show. */
export function readSource(path: string, file: string, problems: Problems): Source | undefined {
  const reading = readRegular(path, 1 << 20, "follow");
  if ("fault" in reading) {
    const [message, fix] = FAULTS[reading.fault];
    return problems.add({ file }, message, fix);
  }
  const decoded = decodeText(reading.bytes);
  if (!decoded) return problems.add({ file }, "this is not text in UTF-8, UTF-16 or Windows-1252", "Save it as UTF-8.");
  const source = new Source(file, decoded.text);
  if (decoded.encoding === "windows-1252") {
    const place = source.placeAt(decoded.text.search(/\P{ASCII}/u));
    problems.notice(
      place,
      "the file is not valid UTF-8, so it was read as Windows-1252",
      "Save it as UTF-8 to be sure.",
    );
  }
  return source;
}
