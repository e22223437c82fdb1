// A limit on spending, and the turns that draw on it.
import type { Overrun } from "../core/result.ts";
import type { SpendingLimit } from "../core/spending.ts";
import { roundCost } from "../core/usage.ts";

/**
 * What one running turn has spent. A provider that tells its cost only at the end has a `share` of dollars set aside,
 * and stops at that by itself.
 */
export type Reservation = { tokens: number; cost: number; share: number };

export class Budget {
  readonly #reservations = new Set<Reservation>();
  readonly #listeners = new Set<() => void>();
  #settled = { tokens: 0, cost: 0 };
  #sessionCount = 0;
  #overrun: Overrun | undefined;

  constructor(readonly limit: SpendingLimit, private readonly scope: Overrun["scope"]) {}

  /** The limit that was reached first. Once there is one, it stays. */
  get overrun(): Overrun | undefined {
    return this.#overrun;
  }

  /** The dollars that are neither spent nor set aside. */
  get uncommitted(): number {
    const committed = this.#sumOver(({ cost, share }) => Math.max(cost, share));
    return roundCost((this.limit.maxCost ?? Infinity) - this.#settled.cost - committed);
  }

  /** What the next turn may have set aside, so that each session which has no share yet can get as much. */
  get nextShare(): number {
    const holders = this.#sumOver(({ share }) => share > 0 ? 1 : 0);
    return this.uncommitted / Math.max(1, this.#sessionCount - holders);
  }

  /** Counts a session among those that the money is shared between, until it is disposed of. */
  join(): Disposable {
    this.#sessionCount++;
    return { [Symbol.dispose]: () => void this.#sessionCount-- };
  }

  /** `listener` is called after every change, until it is disposed of. */
  watch(listener: () => void): Disposable {
    this.#listeners.add(listener);
    return { [Symbol.dispose]: () => void this.#listeners.delete(listener) };
  }

  /** Counts a reservation, or takes note that it has changed. */
  draw(reservation: Reservation): void {
    this.#reservations.add(reservation);
    this.#noteChange();
  }

  /** Ends a reservation, and frees the rest of its share. */
  settle(reservation: Reservation): void {
    this.#reservations.delete(reservation);
    this.#settled = { tokens: this.#settled.tokens + reservation.tokens, cost: this.#settled.cost + reservation.cost };
    this.#noteChange();
  }

  #sumOver(figureOf: (reservation: Reservation) => number): number {
    return this.#reservations.values().reduce((sum, reservation) => sum + figureOf(reservation), 0);
  }

  #findOverrun(): Overrun | undefined {
    const { maxTokens = Infinity, maxCost = Infinity } = this.limit;
    const tokens = this.#settled.tokens + this.#sumOver(({ tokens }) => tokens);
    if (tokens >= maxTokens) return { scope: this.scope, of: "tokens", limit: maxTokens };
    const cost = this.#settled.cost + this.#sumOver(({ cost }) => cost);
    return roundCost(maxCost - cost) <= 0 ? { scope: this.scope, of: "cost", limit: maxCost } : undefined;
  }

  #noteChange(): void {
    this.#overrun ??= this.#findOverrun();
    for (const listener of [...this.#listeners]) listener();
  }
}

export function findOverrun(budgets: readonly Budget[]): Overrun | undefined {
  return budgets.find(({ overrun }) => overrun)?.overrun;
}
