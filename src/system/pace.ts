import { sleep } from "./process/timers.ts";

const LONGEST_STRETCH_MS = 50;

/**
 * Lets long synchronous work be stopped. Synchronous file calls are several times quicker than the others, but no
 * timer or signal is seen until the work pauses.
 */
export class Pace {
  #pausedAt = Date.now();

  constructor(private readonly signal: AbortSignal) {}

  get isDue(): boolean {
    return Math.abs(Date.now() - this.#pausedAt) >= LONGEST_STRETCH_MS;
  }

  /** Throws if the signal has been aborted. */
  async pause(): Promise<void> {
    await sleep(0);
    this.signal.throwIfAborted();
    this.#pausedAt = Date.now();
  }
}
