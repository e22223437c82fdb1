// A program's `source_digests.json`, which saves reading its sources again. It can be deleted at any time.
import { join } from "node:path";
import { orNothing, readText, replaceFile } from "../system/files.ts";
import { asList, parseJson } from "../system/json.ts";
import type { Store } from "../store/layout.ts";

/** The stamp is the one that the file had when its digest was made. */
type Entry = [path: string, stamp: string, digest: string];

function isEntry(value: unknown): value is Entry {
  return Array.isArray(value) && value.length === 3 && value.every((part) => typeof part === "string");
}

export class KnownDigests {
  readonly #file: string;
  readonly #entries = new Map<string, Entry>();
  #hasGrown = false;

  constructor(store: Store, job: { id: string; item?: string }) {
    this.#file = join(store.jobFolder(job), "source_digests.json");
    for (const entry of asList(parseJson(readText(this.#file)))) {
      if (isEntry(entry)) this.#entries.set(entry[0], entry);
    }
  }

  find(path: string, stamp: string): string | undefined {
    const entry = this.#entries.get(path);
    return entry?.[1] === stamp ? entry[2] : undefined;
  }

  add(path: string, stamp: string, digest: string): void {
    this.#entries.set(path, [path, stamp, digest]);
    this.#hasGrown = true;
  }

  /** Keeps what is known of `paths`, if anything has been learned. A failure only makes the next reading slower. */
  save(paths: Iterable<string>): void {
    if (!this.#hasGrown) return;
    const entries = [...paths].map((path) => this.#entries.get(path)).filter(isEntry);
    orNothing(() => replaceFile(this.#file, JSON.stringify(entries), 0o600));
  }
}
