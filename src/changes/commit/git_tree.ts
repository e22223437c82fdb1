// The files of a commit or of the index, as they change in memory.
import { posix } from "node:path";
import type { Entry } from "../../system/git/status.ts";

/** The new entry of each path, from the top of the work tree. Null removes a file. */
export type Edits = Map<string, Entry>;

function* foldersOf(path: string): Generator<string> {
  for (let folder = posix.dirname(path); folder !== "."; folder = posix.dirname(folder)) yield folder;
}

export class GitTree {
  readonly #entries = new Map<string, string>();
  /** How many files each folder has, at any depth. */
  readonly #folders = new Map<string, number>();

  constructor(entries: ReadonlyMap<string, string>) {
    this.apply(entries);
  }

  get(path: string): Entry {
    return this.#entries.get(path) ?? null;
  }

  /** Returns the edits that take it back. Those that change nothing are not among them. */
  apply(edits: ReadonlyMap<string, Entry>): Edits {
    const wayBack: Edits = new Map();
    for (const [path, entry] of edits) {
      const earlier = this.get(path);
      if (earlier === entry) continue;
      wayBack.set(path, earlier);
      if (entry === null) this.#entries.delete(path);
      else this.#entries.set(path, entry);
      const growth = Number(entry !== null) - Number(earlier !== null);
      for (const folder of growth === 0 ? [] : foldersOf(path)) {
        this.#folders.set(folder, (this.#folders.get(folder) ?? 0) + growth);
      }
    }
    return wayBack;
  }

  /** The files among the `edits` that would lie in another file, or in a folder's place. */
  listClashes(edits: Edits): string[] {
    const wayBack = this.apply(edits);
    const clashes = [...wayBack.keys()].filter((path) =>
      this.#entries.has(path) &&
      (this.#folders.get(path) || foldersOf(path).some((folder) => this.#entries.has(folder)))
    );
    this.apply(wayBack);
    return clashes;
  }
}
