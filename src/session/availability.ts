// Which providers are at their usage limit, and for how long a command may still wait for them.
import type { ProviderError } from "../core/provider_error.ts";
import type { Agent } from "../providers/provider.ts";

/** Two clocks never agree to the second. */
const MARGIN_MS = 5000;
const UNKNOWN_RESET_MS = 15 * 60_000;

/** A provider's usage limit. `retryAt` is in milliseconds since 1970. */
export type KnownLimit = { error: ProviderError; retryAt: number };

/** What is known at one moment. The `limits` are by provider, and have none that is over. */
export type Availability = { now: number; limits: ReadonlyMap<string, KnownLimit>; waitLeftMs: number };

export type Choice =
  | { type: "ready"; agent: Agent }
  | { type: "wait"; agent: Agent; until: number; error: ProviderError }
  | { type: "none" };

/** When to try again, unless the reset is further off than the command may wait. */
function findEndOfWait({ error, retryAt }: KnownLimit, { now, waitLeftMs }: Availability): number | undefined {
  const latest = now + waitLeftMs;
  const reset = (error.resetsAt ?? 0) * 1000;
  if (waitLeftMs <= 0 || reset > latest) return undefined;
  return Math.min(retryAt, Math.max(latest, reset + MARGIN_MS));
}

/** The first of the agents that is not limited. If all are, the one that can be waited for soonest. */
export function chooseAgent(agents: readonly Agent[], availability: Availability): Choice {
  const waits: Extract<Choice, { type: "wait" }>[] = [];
  for (const agent of agents) {
    const limit = availability.limits.get(agent.config.name);
    if (!limit) return { type: "ready", agent };
    const until = findEndOfWait(limit, availability);
    if (until !== undefined) waits.push({ type: "wait", agent, until, error: limit.error });
  }
  return waits.sort((a, b) => a.until - b.until)[0] ?? { type: "none" };
}

/** What the sessions of one command have learned. Every `now` is in milliseconds since 1970. */
export class UsageLimits {
  /** `strikes` counts the tries in a row that were refused. */
  readonly #limits = new Map<string, KnownLimit & { strikes: number }>();
  /** Waits are counted when they begin. Time in which several sessions wait counts once. */
  #waitedMs = 0;
  #waitedUntil = 0;

  constructor(readonly longestWaitMs: number) {}

  at(now: number): Availability {
    const limits = new Map([...this.#limits].filter(([, { retryAt }]) => retryAt > now));
    const notYetWaited = Math.max(0, this.#waitedUntil - now);
    return { now, limits, waitLeftMs: this.longestWaitMs - this.#waitedMs + notYetWaited };
  }

  noteLimit(provider: string, error: ProviderError, now: number): void {
    const earlier = this.#limits.get(provider);
    // Sessions that run into the limit together are one try.
    const isNewTry = earlier !== undefined && earlier.retryAt <= now;
    const strikes = (earlier?.strikes ?? 0) + (isNewTry ? 1 : 0);
    // A provider that still refuses after the reset that it named is asked less and less often.
    const backOff = now + Math.min(MARGIN_MS * 2 ** strikes, UNKNOWN_RESET_MS);
    const reset = error.resetsAt === undefined ? now + UNKNOWN_RESET_MS : error.resetsAt * 1000 + MARGIN_MS;
    this.#limits.set(provider, { error, strikes, retryAt: Math.max(reset, backOff) });
  }

  /** A turn that began before the limit did may end well after it, so a limit that still holds is kept. */
  noteSuccess(provider: string, now: number): void {
    if (!this.at(now).limits.has(provider)) this.#limits.delete(provider);
  }

  /** The provider is tried again when the wait is over, even if that is earlier than was meant. */
  noteWait(provider: string, until: number, now: number): void {
    this.#waitedMs += Math.max(0, until - Math.max(now, this.#waitedUntil));
    this.#waitedUntil = Math.max(this.#waitedUntil, until);
    const limit = this.#limits.get(provider);
    if (limit) this.#limits.set(provider, { ...limit, retryAt: until });
  }
}
