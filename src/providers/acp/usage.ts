// What a turn cost. Tokens are not in the stable protocol, so agents differ in where they put them and what they mean.
import { addUsage, NO_USAGE, type Usage } from "../../core/usage.ts";
import { asNumber, asObject, type JsonObject } from "../../system/json.ts";
import type { ProviderEvent } from "../events.ts";

/** Some agents count cached tokens within `inputTokens` and others beside it. The total shows which. */
export function readTokens(value: unknown): Usage | undefined {
  const tokens = asObject(value);
  const stated = asNumber(tokens.inputTokens);
  if (stated === undefined) return undefined;
  const output = asNumber(tokens.outputTokens) ?? 0;
  const thought = asNumber(tokens.thoughtTokens) ?? 0;
  const cached = asNumber(tokens.cachedReadTokens) ?? 0;
  const writtenToCache = asNumber(tokens.cachedWriteTokens) ?? 0;
  const total = asNumber(tokens.totalTokens);

  const hasCachedWithin = total === stated + output || total === stated + output + thought;
  const input = hasCachedWithin ? stated : stated + cached + writtenToCache;
  const hasThoughtBeside = total === input + output + thought;
  return { input, output: hasThoughtBeside ? output + thought : output, cached };
}

export class UsageReader {
  #ofResponses: Usage | undefined;
  #conversationCost: number | undefined;

  /** Qwen Code gives each response's tokens with an update. It leaves out the model calls that it makes for itself. */
  readUpdate(update: JsonObject): ProviderEvent[] {
    const { amount, currency } = asObject(update.cost);
    // OpenCode says 0 for a model whose price it does not know.
    if (currency === "USD" && asNumber(amount)) this.#conversationCost = asNumber(amount);
    const usage = readTokens(asObject(update._meta).usage);
    if (!usage) return [];
    this.#ofResponses = addUsage(this.#ofResponses ?? NO_USAGE, usage);
    return [{ type: "usage", usage: this.#ofResponses, covers: "part" }];
  }

  readEnd(response: JsonObject, countsWholeTurn: boolean): ProviderEvent[] {
    const usage = readTokens(response.usage) ?? this.#ofResponses;
    const conversationCost = this.#conversationCost;
    if (usage) return [{ type: "usage", usage, covers: countsWholeTurn ? "turn" : "part", conversationCost }];
    // The cost is in the stable protocol, and an agent may give nothing else.
    return conversationCost === undefined ? [] : [{ type: "usage", usage: NO_USAGE, covers: "part", conversationCost }];
  }
}
