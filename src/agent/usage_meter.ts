// What one turn has spent, from the responses that its provider reports on the way and from its sum at the end.
import { OpenActivities } from "../core/activity.ts";
import {
  addUsage,
  costAt,
  NO_USAGE,
  type Prices,
  subtractUsage,
  tokensOf,
  type TurnUsage,
  type Usage,
} from "../core/usage.ts";
import type { Coverage, ResponseEvent, UsageEvent } from "../providers/events.ts";

export type Metering = {
  prices: Prices;
  /** The model that was asked for, for a provider that names none. */
  model?: string;
  /** The conversation that is resumed, and what it had cost before. Some providers' sums take that in. */
  earlier?: { conversation: string; usage: Usage };
};

/** A figure that is below the one before it comes from an agent that has begun to count anew. */
function costSince({ cost: before = 0 }: Usage, conversationCost: number): number {
  return conversationCost >= before ? conversationCost - before : conversationCost;
}

export class UsageMeter {
  /** The latest responses, since any of them may be reported again. */
  readonly #responses = new OpenActivities<Usage>();
  /** The first is the main agent's. */
  readonly #byModel = new Map<string | undefined, Usage>();
  #responseCount = 0;
  #sum: { usage: Usage; covers: Coverage } | undefined;

  constructor(private readonly metering: Metering) {}

  get responseCount(): number {
    return this.#responseCount;
  }

  /** The models that have answered and have no price. */
  get unpriced(): string[] {
    return [...this.#byModel.keys()].flatMap((model) => model && !this.metering.prices.has(model) ? model : []);
  }

  addResponse({ id, usage, model = this.metering.model }: ResponseEvent): void {
    if (!this.#responses.has(id)) this.#responseCount++;
    const added = subtractUsage(usage, this.#responses.get(id) ?? NO_USAGE);
    this.#responses.set(id, usage);
    this.#byModel.set(model, addUsage(this.#byModel.get(model) ?? NO_USAGE, added));
  }

  setSum({ usage, covers, conversationCost }: UsageEvent, conversation: string | undefined): void {
    const { earlier } = this.metering;
    const before = earlier && earlier.conversation === conversation ? earlier.usage : NO_USAGE;
    const own = covers === "conversation" ? subtractUsage(usage, before) : usage;
    const cost = conversationCost === undefined ? own.cost : costSince(before, conversationCost);
    this.#sum = { usage: { ...own, cost }, covers };
  }

  /** `wasCutShort` says that a response may have been under way, which nobody has counted. */
  read({ wasCutShort }: { wasCutShort: boolean }): TurnUsage {
    const [model = this.metering.model] = this.#byModel.keys();
    const usage = this.#bestFigure();
    const isPartial = this.#sum ? this.#sum.covers === "part" : wasCutShort;
    if (!usage || usage.cost !== undefined) return { usage, model, isPartial };
    const cost = this.#estimate(usage, model);
    return { usage: { ...usage, cost }, model, isPartial, isEstimated: cost !== undefined };
  }

  /** A sum knows of requests that were never shown. But one over a conversation lacks what a killed turn spent. */
  #bestFigure(): Usage | undefined {
    const sum = this.#sum?.usage;
    if (this.#byModel.size === 0) return sum;
    const seen = this.#byModel.values().reduce(addUsage);
    return sum && tokensOf(sum) >= tokensOf(seen) ? sum : { ...seen, cost: sum?.cost || undefined };
  }

  /** Nothing unless every model has a price. */
  #estimate(usage: Usage, mainModel: string | undefined): number | undefined {
    const parts = this.#byModel.size > 1 ? this.#byModel : new Map([[mainModel, usage]]);
    let cost = 0;
    for (const [model, tokens] of parts) {
      const price = model === undefined ? undefined : this.metering.prices.get(model);
      if (!price) return undefined;
      cost += costAt(tokens, price);
    }
    return cost;
  }
}
