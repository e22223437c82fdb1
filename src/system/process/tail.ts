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
    while (this.#kept - this.#chunks[0]!.length >= this.limit) this.#kept -= this.#chunks.shift()!.length;
  }

  /** What was kept. A line that was cut at its start is left out: half a secret could not be masked. */
  text(): string {
    const text = new TextDecoder().decode(concat(this.#chunks).subarray(-this.limit));
    if (this.total <= this.limit) return text;
    const cut = text.indexOf("\n");
    return `[… earlier output left out]\n${cut === -1 ? "" : text.slice(cut + 1)}`;
  }
}
