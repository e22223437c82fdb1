// From a seed to a verdict. Each seed stands for one sequence.
import * as fc from "fast-check";
import { sleep } from "../../src/system/process/timers.ts";
import { type Move, sequences } from "./moves.ts";
import { play } from "./play.ts";
import { RULES, Violation } from "./violation.ts";

/** `log` is what happened in the shortest sequence that was found to break the same rule. */
export type Failure = { seed: number; violation: Violation; log: string[] };

export type Options = {
  shrinkMs: number;
  tally: Map<string, number>;
  onShrink?(seed: number): void;
  signal?: AbortSignal;
};

/** Nothing if every rule has held. */
export async function simulate(
  seed: number,
  { shrinkMs, tally, onShrink, signal }: Options,
): Promise<Failure | undefined> {
  let failure: Failure | undefined;
  let shrinksUntil = Infinity;

  async function holds(moves: Move[]): Promise<boolean> {
    if (performance.now() > shrinksUntil || signal?.aborted) return true;
    const log: string[] = [];
    try {
      await play(moves, log, failure ? new Map() : tally);
      return true;
    } catch (error) {
      // Ctrl+C reaches git too, and a command whose git has died may break any rule.
      await sleep(0);
      if (signal?.aborted) return true;
      if (!(error instanceof Violation)) {
        throw new Error(`${log.join("\n")}\nseed ${seed}: ${(error as Error).stack}`, { cause: error });
      }
      if (failure && failure.violation.rule !== error.rule) return true;
      if (!failure && shrinkMs > 0) {
        shrinksUntil = performance.now() + shrinkMs;
        onShrink?.(seed);
      }
      failure = { seed, violation: error, log };
      return false;
    }
  }

  const plugins = [fc.unbiased()];
  const options = { seed, numRuns: 1, plugins, endOnFailure: shrinkMs === 0 };
  await fc.assert(fc.property(sequences, holds), options).catch((error) => {
    // Anything but a violation is a fault of the simulator's own.
    if (!failure || error.cause?.cause) throw error.cause ?? error;
  });
  return failure;
}

export function describeFailure({ seed, violation, log }: Failure): string {
  return [
    ...log,
    "",
    `Seed ${seed} breaks a rule: ${violation.message}`,
    violation.detail,
    `Rule ${RULES[violation.rule]}`,
    `To play it again: deno task simulate --seed ${seed} --runs 1 --shrink 0`,
  ].join("\n");
}
