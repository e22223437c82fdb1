import { concat } from "./files.ts";

export const LF = 10;

const DEFAULT_LINE_LIMIT = 64 << 20;
const READ_BYTES = 1 << 16;

export type LineHandlers = {
  /** A line without its line end, and the offset of its first byte. */
  line(text: string, offset: number): void;
  /** A line over the limit, which was not kept. */
  skipped?(bytes: number): void;
};

/** Cuts a byte stream into lines, at LF only. Invalid UTF-8 becomes U+FFFD and spoils no other line. */
export class LineSplitter {
  #decoder = new TextDecoder();
  /** What has come of the current line: its parts, their length, and the offset of its start. */
  #parts: Uint8Array[] = [];
  #length = 0;
  #offset = 0;

  constructor(private handlers: LineHandlers, private limit = DEFAULT_LINE_LIMIT) {}

  /** The caller may reuse `chunk` afterwards. */
  push(chunk: Uint8Array): void {
    let start = 0;
    for (let end = chunk.indexOf(LF); end !== -1; end = chunk.indexOf(LF, start)) {
      this.#finish(chunk.subarray(start, end));
      start = end + 1;
    }
    this.#length += chunk.length - start;
    if (this.#length > this.limit) this.#parts = [];
    else if (start < chunk.length) this.#parts.push(chunk.slice(start));
  }

  /** Hands over a last line that has no line end. */
  end(): void {
    if (this.#length > 0) this.#finish(new Uint8Array());
  }

  #finish(last: Uint8Array): void {
    const parts = this.#parts;
    const length = this.#length + last.length;
    const offset = this.#offset;
    this.#parts = [];
    this.#length = 0;
    this.#offset += length + 1;
    if (length > this.limit) {
      this.handlers.skipped?.(length);
      return;
    }
    const bytes = parts.length > 0 ? concat([...parts, last]) : last;
    const text = this.#decoder.decode(bytes);
    this.handlers.line(text.endsWith("\r") ? text.slice(0, -1) : text, offset);
  }
}

/** Streams the lines of an open file from where it stands. Offsets count from there. */
export function readLines(file: Deno.FsFile, handlers: LineHandlers, limit?: number): void {
  const splitter = new LineSplitter(handlers, limit);
  const buffer = new Uint8Array(READ_BYTES);
  for (let count = file.readSync(buffer); count; count = file.readSync(buffer)) {
    splitter.push(buffer.subarray(0, count));
  }
  splitter.end();
}
