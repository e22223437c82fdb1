// Telling Clawform's changes to the project from everyone else's, while one command runs.
import { between, type Change, type Facts, inTurn, readFacts } from "./facts.ts";
import type { Machine } from "./machine.ts";

export class Witness {
  readonly start: Facts;
  /** Each state that the project has been seen in. */
  readonly seen: Facts[];
  readonly byOthers: Change[] = [];
  readonly #byClawform: Change[] = [];

  constructor(private readonly machine: Machine) {
    this.start = readFacts(machine.project);
    this.seen = [this.start];
  }

  get latest(): Facts {
    return this.seen.at(-1)!;
  }

  /** Whatever has changed since the last look is Clawform's doing. */
  beforeOthers(): void {
    this.#byClawform.push(this.#look());
  }

  /** Whatever has changed since the last look is not. */
  afterOthers(): Change {
    const change = this.#look();
    this.byOthers.push(change);
    return change;
  }

  /** What Clawform's own writes have come to. */
  conclude(): Change {
    this.beforeOthers();
    return inTurn(this.#byClawform);
  }

  #look(): Change {
    const before = this.latest;
    this.seen.push(readFacts(this.machine.project));
    return between(before, this.latest);
  }
}
