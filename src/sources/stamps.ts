// A program's `source_stamps.json`: its sources and their folders as they were when they last matched a session's
// fingerprint. It saves listing and comparing them again, and can be deleted at any time.
import { dirname, join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { discard, orNothing, readText, replaceFile, stat } from "../system/files.ts";
import { asObject, asTexts, parseJson } from "../system/json.ts";
import type { Store } from "../store/layout.ts";

/** Absolute paths, and the stamp of each. Two flat lists are the quickest form to parse. */
export type PathStamps = { paths: string[]; stamps: string[] };

export class SourceStamps {
  readonly #file: string;
  readonly #subject: string;

  constructor(store: Store, job: { id: string; item?: string }, session: string | null) {
    this.#file = join(store.jobFolder(job), "source_stamps.json");
    // Another release may match patterns in another way, and a copy of the project has other files.
    this.#subject = JSON.stringify([manifest.version, store.projectRoot, session]);
  }

  /** The one file system whose folders' stamps may be saved, since `load` can try out only this one. */
  get device(): number | undefined {
    return stat(dirname(this.#file))?.dev;
  }

  load(): PathStamps | undefined {
    if (!this.#doesFolderShowNewFile()) return undefined;
    const stored = asObject(parseJson(readText(this.#file)));
    if (stored.subject !== this.#subject) return undefined;
    const paths = asTexts(stored.paths);
    const stamps = asTexts(stored.stamps);
    return paths.length > 0 && paths.length === stamps.length ? { paths, stamps } : undefined;
  }

  /** A failure only makes the next comparison slower. */
  save({ paths, stamps }: PathStamps): void {
    orNothing(() => replaceFile(this.#file, JSON.stringify({ subject: this.#subject, paths, stamps }), 0o600));
  }

  remove(): void {
    discard(this.#file);
  }

  /** Some file systems leave a folder's times alone when it gains a file. There, a new source would go unseen. */
  #doesFolderShowNewFile(): boolean {
    const fileTime = stat(this.#file)?.mtime?.getTime() ?? Infinity;
    const folderTime = stat(dirname(this.#file))?.mtime?.getTime() ?? 0;
    return folderTime >= fileTime;
  }
}
