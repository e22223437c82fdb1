// What one turn may spend of its session's budgets, and stopping it when that is gone.
import { providerFailed, type TurnState } from "../agent/turn.ts";
import type { Interruption } from "../core/result.ts";
import { isLimited } from "../core/spending.ts";
import { tokensOf, type Usage } from "../core/usage.ts";
import { type Budget, findOverrun, type Reservation } from "./budget.ts";
import { howToPrice } from "../jobs/check_prices.ts";
import type { Agent } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";

/** A provider is told its share in millionths of a dollar. */
const SMALLEST_SHARE = 1e-6;

const ALLOWANCE_SPENT: Interruption = { type: "allowance_spent" };

const isAllCommitted = (budgets: readonly Budget[]): boolean => budgets.some(({ uncommitted }) => uncommitted <= 0);

function nextChange(budgets: readonly Budget[], signal: AbortSignal): Promise<void> {
  const changed = Promise.withResolvers<void>();
  const onChange = (): void => changed.resolve();
  const listening = new DisposableStack();
  for (const budget of budgets) listening.use(budget.watch(onChange));
  signal.addEventListener("abort", onChange);
  listening.defer(() => signal.removeEventListener("abort", onChange));
  return changed.promise.finally(() => listening.dispose());
}

/** 0 for an agent whose cost is known as it goes, and where no cost is limited. */
function shareFor(agent: Agent, budgets: readonly Budget[]): number {
  const share = Math.min(...budgets.map(({ nextShare }) => nextShare));
  if (!providerOf(agent).capsCost || share === Infinity) return 0;
  return Math.max(SMALLEST_SHARE, Math.floor(share * 1e6) / 1e6);
}

export class Allowance implements Disposable {
  readonly #halt = new AbortController();
  readonly #listening = new DisposableStack();
  readonly #reservation: Reservation;
  #state: TurnState | undefined;
  /** How many responses there had been when nothing was left for the first time. */
  #exhaustedAt: number | undefined;

  /** If other turns have all the money set aside, it waits to see whether they leave any. */
  static async open(agent: Agent, budgets: readonly Budget[], signal: AbortSignal): Promise<Allowance> {
    while (!signal.aborted && !findOverrun(budgets) && isAllCommitted(budgets)) await nextChange(budgets, signal);
    return new Allowance(agent, budgets);
  }

  private constructor(private readonly agent: Agent, private readonly budgets: readonly Budget[]) {
    this.#reservation = { tokens: 0, cost: 0, share: shareFor(agent, budgets) };
    for (const budget of budgets) {
      this.#listening.use(budget.watch(() => this.#haltIfExhausted()));
      budget.draw(this.#reservation);
    }
  }

  /** Is aborted, with an `Interruption`, when the turn must stop. */
  get halt(): AbortSignal {
    return this.#halt.signal;
  }

  get maxCost(): number | undefined {
    return this.#reservation.share || undefined;
  }

  get isLimited(): boolean {
    return this.budgets.some(({ limit }) => isLimited(limit));
  }

  update(state: TurnState): void {
    this.#state = state;
    const { usage } = state.spent;
    if (!usage) return;
    this.#haltIfUnpriced(state);
    this.#reservation.tokens = tokensOf(usage);
    this.#reservation.cost = usage.cost ?? this.#reservation.cost;
    for (const budget of this.budgets) budget.draw(this.#reservation);
  }

  /** A turn that spent tokens and never told their cost may have used all of its share. */
  conclude(usage: Usage | undefined): void {
    if (usage && usage.cost === undefined) {
      this.#reservation.cost = Math.max(this.#reservation.cost, this.#reservation.share);
    }
  }

  #haltIfExhausted(): void {
    // A turn that has a share is not held up by what is set aside for others.
    const isExhausted = findOverrun(this.budgets) || (this.#reservation.share === 0 && isAllCommitted(this.budgets));
    if (!isExhausted) return;
    const responseCount = this.#state?.responseCount ?? 0;
    this.#exhaustedAt ??= responseCount;
    // Work that has been paid for in full should not be thrown away at its last word.
    const mayFinish = this.#state?.spent.usage && this.#state.mayBeLast && responseCount === this.#exhaustedAt;
    if (!mayFinish) this.#halt.abort(ALLOWANCE_SPENT);
  }

  /** The model was priced before the start, but a provider may switch to another, as for a subagent. */
  #haltIfUnpriced({ unpriced: [model] }: TurnState): void {
    const limitsCost = this.budgets.some(({ limit }) => limit.maxCost !== undefined);
    if (model === undefined || !limitsCost || this.#reservation.share > 0) return;
    const message = `it used ${model}, which has no price, so the limit on cost cannot hold`;
    this.#halt.abort(providerFailed(this.agent, { cause: "model", message, fix: howToPrice(model) }));
  }

  [Symbol.dispose](): void {
    this.#listening.dispose();
    for (const budget of this.budgets) budget.settle(this.#reservation);
  }
}
