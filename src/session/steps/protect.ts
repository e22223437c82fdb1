// Finding out whether the protected files are as they were. It goes by their contents, and needs neither git nor the
// agent's word.
import { dirname, join } from "node:path";
import type { FileChange } from "../../core/activity.ts";
import type { Job } from "../../jobs/job.ts";
import { sourceSetOf } from "../../jobs/sources.ts";
import { orNothing, stat } from "../../system/files.ts";
import { asObject, asText, type JsonObject } from "../../system/json.ts";
import { readSources, type SourceFiles } from "../../sources/read.ts";

/** Merely running the tests writes these. */
const CACHE = /(^|\/)(__pycache__|\.pytest_cache|\.mypy_cache|\.ruff_cache|\.DS_Store)(\/|$)/;

const MOST_BYTES_KEPT = 32 << 20;

/** By path. A file that is not there has none. */
type Digests = Map<string, string>;

function digestsOf(files: SourceFiles): Digests {
  return new Map([...files].filter(([path]) => !CACHE.test(path)).map(([path, { digest }]) => [path, digest ?? ""]));
}

async function readProtected(job: Job, folder: string, signal: AbortSignal): Promise<SourceFiles> {
  const reading = await readSources(sourceSetOf(folder, job, "protect"), { redactor: job.redactor, signal });
  if (reading.type === "cut_short") throw signal.reason;
  return reading.files;
}

export class Protection {
  readonly #expected: Digests;
  /** Not even a digest of these may be stored. */
  readonly #secret = new Set<string>();

  /** `unmended` is what `listUnmended` gave for the session that is continued. */
  static async begin(job: Job, folder: string, unmended: JsonObject, signal: AbortSignal): Promise<Protection> {
    return new Protection(job, folder, await readProtected(job, folder, signal), unmended);
  }

  private constructor(
    private readonly job: Job,
    private readonly folder: string,
    files: SourceFiles,
    unmended: JsonObject,
  ) {
    this.#expected = digestsOf(files);
    this.#noteSecrets(files);
    for (const [path, entry] of Object.entries(unmended)) {
      const { expected, left } = asObject(entry);
      // A file that the user has touched since is as they want it.
      if ((this.#expected.get(path) ?? null) !== left) continue;
      if (expected === null) this.#expected.delete(path);
      else this.#expected.set(path, asText(expected));
    }
  }

  /** Copies the files, as far as they are small, so that an agent can put one back. */
  keepOriginals(target: string): void {
    let bytes = 0;
    for (const path of this.#expected.keys()) {
      if (this.#secret.has(path) || /^\/|(^|\/)\.\.\//.test(path)) continue;
      const size = stat(join(this.folder, path))?.size ?? Infinity;
      if (bytes + size > MOST_BYTES_KEPT) continue;
      bytes += size;
      orNothing(() => {
        Deno.mkdirSync(dirname(join(target, path)), { recursive: true });
        Deno.copyFileSync(join(this.folder, path), join(target, path));
      });
    }
  }

  async findChanges(signal: AbortSignal): Promise<FileChange[]> {
    return this.#compare(await this.#read(signal));
  }

  /** After Clawform's own commands: what they added is not the agent's doing. Returns what else has changed. */
  async acceptAdditions(signal: AbortSignal): Promise<FileChange[]> {
    const present = await this.#read(signal);
    for (const [path, digest] of present) {
      if (!this.#expected.has(path)) this.#expected.set(path, digest);
    }
    return this.#compare(present);
  }

  /** Gives a function that goes back to what is expected now, for when the files go back too. */
  remember(): () => void {
    const expected = new Map(this.#expected);
    return () => {
      this.#expected.clear();
      for (const [path, digest] of expected) this.#expected.set(path, digest);
    };
  }

  /** What is still changed, so that a session which goes on does not take it for how the files should be. */
  async listUnmended(signal: AbortSignal): Promise<JsonObject> {
    const present = await this.#read(signal);
    const paths = this.#compare(present).map(({ path }) => path).filter((path) => !this.#secret.has(path));
    const describe = (path: string): object => ({
      expected: this.#expected.get(path) ?? null,
      left: present.get(path) ?? null,
    });
    return Object.fromEntries(paths.map((path) => [path, describe(path)]));
  }

  async #read(signal: AbortSignal): Promise<Digests> {
    const files = await readProtected(this.job, this.folder, signal);
    this.#noteSecrets(files);
    return digestsOf(files);
  }

  #noteSecrets(files: SourceFiles): void {
    for (const [path, { holdsSecret }] of files) {
      if (holdsSecret || this.job.redactor.findsSecretIn(path)) this.#secret.add(path);
    }
  }

  #compare(present: Digests): FileChange[] {
    const paths = [...new Set([...this.#expected.keys(), ...present.keys()])].sort();
    return paths.filter((path) => this.#expected.get(path) !== present.get(path)).map((path) => {
      if (!present.has(path)) return { path, change: "deleted" };
      return { path, change: this.#expected.has(path) ? "modified" : "created" };
    });
  }
}
