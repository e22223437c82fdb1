// Telling the agent's changes from those of a program's own commands, such as a report that a check writes. It goes by
// checkpoints, since the file system's clock is too coarse to say on which side of a check's start a file was made.
import { type ChangeSet, pathOfDelta, pathsIn } from "./change_set.ts";
import type { Checkpoint, Watch } from "./watch.ts";

export type Writer = "agent" | "commands";

export class Authorship {
  readonly #ofAgent = new Set<string>();
  #writer: Writer = "agent";
  #latest: Checkpoint;

  constructor(private readonly watch: Watch, start: Checkpoint) {
    this.#latest = start;
  }

  get writer(): Writer {
    return this.#writer;
  }

  /** The files as they were when the present writer began. */
  get latest(): Checkpoint {
    return this.#latest;
  }

  /** If it throws, whatever changes from now on counts as the agent's. */
  async handTo(writer: Writer, signal: AbortSignal): Promise<void> {
    if (writer === this.#writer) return;
    this.#writer = "agent";
    const { checkpoint, changes, unseen } = await this.watch.since(this.#latest, signal);
    const paths = [...pathsIn(changes), ...unseen.map(({ path }) => path)];
    if (writer === "commands") paths.forEach((path) => this.#ofAgent.add(path));
    this.#latest = checkpoint;
    this.#writer = writer;
  }

  /** While the agent has the files, any of them may be its own. */
  isAgents(path: string): boolean {
    return this.#writer === "agent" || this.#ofAgent.has(path);
  }

  /** The changed files that only commands have written, and that are new or `untracked`. */
  listOutput(changes: ChangeSet, untracked: ReadonlySet<string>): string[] {
    const written = changes.filter(({ after }) => after !== null).map(pathOfDelta);
    return written.filter((path) => untracked.has(path) && !this.isAgents(path));
  }
}
