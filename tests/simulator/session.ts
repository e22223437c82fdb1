// What the simulator knows of a session, from what its agent did and from nothing that Clawform has stored.
import {
  anyOf,
  type Change,
  type Facts,
  factsIn,
  inTurn,
  NO_CHANGE,
  partOf,
  pathOf,
  pathsIn,
  textOf,
  without,
  withoutMoves,
} from "./facts.ts";
import { isIgnored } from "./layout.ts";

/**
 * One move of the agent. It is `unsure` where the manual allows either outcome, as for a round that a kill has caught
 * between its measurement and its end. A stash in a copy takes other people's changes away, which are not the agent's
 * to lose.
 */
export type Deed = { change: Change; round: number; fate: "stays" | "reverted" | "unsure"; isStash?: boolean };

/** All of `must` has to happen, and nothing but what `may`. */
export type Work = { must: Change; may: Change };

const isAtOrBelow = (path: string, folder: string): boolean => `${path}/`.startsWith(`${folder}/`);

export class Session {
  readonly deeds: Deed[] = [];
  readonly reported = new Set<string>();
  /** What anyone else did to the project while it worked there. */
  readonly beside: Change[] = [];
  /** What its landing wrote. */
  written: Change = NO_CHANGE;
  /** What git had checked out in its copy when its agent began. */
  head?: { commit: string; branch: string };
  round = 0;
  /** Whether its agent has been told that the rung below has failed. */
  hasClimbed = false;
  /** Whether anyone else has changed the project since its last check. */
  isDisturbed = false;
  isUndone = false;
  /**
   * Whether the run has said that the agent's changes took the place of stashed ones, or was cut off before it could.
   */
  mayHaveDisplaced = false;
  /** Whether its changes could not be stored. */
  wasShortOfRoom = false;

  /** `start` is what its agent first found in its `folder`. */
  constructor(readonly id: string, readonly folder: string, readonly isInCopy: boolean, readonly start: Facts) {}

  /** Nothing of a rung that has failed may land. What it had taken over may, if that had passed before. */
  giveUpRung(fate: "reverted" | "unsure"): void {
    for (const deed of this.deeds) deed.fate = deed.round === 0 ? "unsure" : fate;
  }

  get work(): Work {
    const changesOf = (test: (deed: Deed) => unknown): Change[] =>
      this.deeds.filter((deed) => deed.fate !== "reverted" && test(deed)).map(({ change }) => change);
    const sure = inTurn(changesOf(({ fate, isStash }) => fate === "stays" && !isStash));
    const doubtful = pathsIn(anyOf(changesOf(({ fate, isStash }) => fate === "unsure" || isStash)));
    const deeds = anyOf(changesOf(({ isStash }) => !isStash));
    // A folder can take the place of a file, and the reverse.
    const isInTheWay = (fact: string): boolean =>
      pathsIn(deeds).values().some((path) => isAtOrBelow(path, pathOf(fact)) || isAtOrBelow(pathOf(fact), path));
    const isDisplaced = (fact: string): boolean => this.mayHaveDisplaced && isInTheWay(fact);
    const own = anyOf([deeds, partOf(anyOf(changesOf(({ isStash }) => isStash)), isDisplaced)]);
    // An ignored file lands only if its report has been read, and is never tracked in place.
    const must = partOf(sure, (fact) => !doubtful.has(pathOf(fact)) && !isIgnored(pathOf(fact)));
    return { must, may: anyOf([sure, partOf(own, (fact) => doubtful.has(pathOf(fact)))]) };
  }

  /** What an undo is to take back. In place, it cannot tell the agent's changes to a file from anyone else's. */
  workToUndo({ unreported }: { unreported: boolean }): Work {
    const { must, may } = this.work;
    if (this.isInCopy) return { must: without(must, without(must, this.written)), may: anyOf([may, this.written]) };
    const isTaken = (fact: string): boolean => unreported || this.#hasReported(pathOf(fact));
    const all = anyOf([may, ...this.beside]);
    // A renamed file counts as reported if either of its names does.
    const takenLines = new Set([...factsIn(partOf(all, isTaken))].map(textOf));
    const renamed = pathsIn(partOf(without(all, withoutMoves(all)), (fact) => takenLines.has(textOf(fact))));
    const contested = pathsIn(anyOf(this.beside));
    return {
      // Git does not see permissions, and only a copy is searched for those. The moves go first, while they have both ends.
      must: partOf(
        withoutMoves(must),
        (fact) => textOf(fact) !== "is private" && isTaken(fact) && !contested.has(pathOf(fact)),
      ),
      may: partOf(all, (fact) => isTaken(fact) || renamed.has(pathOf(fact))),
    };
  }

  /** A folder stands for its files. */
  #hasReported(path: string): boolean {
    return this.reported.values().some((reported) => isAtOrBelow(path, reported));
  }
}
