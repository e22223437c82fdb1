import { decodeOutput } from "../decode.ts";
import { concat } from "../files.ts";

/** Keeps the end of a stream of any length. */
export class Tail {
  /** How many bytes went by, kept or not. */
  total = 0;
  #chunks: Uint8Array[] = [];
  #kept = 0;

  constructor(private limit: number) {}

  push(chunk: Uint8Array): void {
    this.total += chunk.length;
    this.#kept += chunk.length;
    this.#chunks.push(chunk);
    while (this.#kept - this.#chunks[0]!.length >= this.limit) {
      const oldest = this.#chunks.shift()!;
      this.#kept -= oldest.length;
    }
  }

  /** What was kept. A line that was cut at its start is left out, because half a secret could not be redacted. */
  text(): string {
    const text = decodeOutput(concat(this.#chunks).subarray(-this.limit));
    if (this.total <= this.limit) return text;
    const firstLineEnd = text.indexOf("\n");
    const wholeLines = firstLineEnd === -1 ? "" : text.slice(firstLineEnd + 1);
    return `[… earlier output left out]\n${wholeLines}`;
  }
}
