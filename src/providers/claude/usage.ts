// The tokens and cost in Claude's `result` event, which has up to three counts of them.
import type { Usage } from "../../core/usage.ts";
import { asNumber, asObject, type JsonObject } from "../../system/json.ts";
import type { ProviderEvent } from "../events.ts";

function sumOfModels(models: JsonObject[]): Usage {
  const sum = (key: string): number => models.reduce((total, model) => total + (asNumber(model[key]) ?? 0), 0);
  const cached = sum("cacheReadInputTokens");
  return {
    input: sum("inputTokens") + sum("cacheCreationInputTokens") + cached,
    output: sum("outputTokens"),
    cached,
    cost: sum("costUSD"),
  };
}

function usageOfMainAgent(result: JsonObject): Usage {
  const tokens = asObject(result.usage);
  const count = (key: string): number => asNumber(tokens[key]) ?? 0;
  const cached = count("cache_read_input_tokens");
  return {
    input: count("input_tokens") + count("cache_creation_input_tokens") + cached,
    output: count("output_tokens"),
    cached,
    cost: asNumber(result.total_cost_usd),
  };
}

/**
 * `usage` leaves out subagents, and `modelUsage` and `total_cost_usd` take in earlier turns of the conversation.
 * `model_usage_since_last_result` does neither, but older versions lack it.
 */
export function usageEvents(result: JsonObject): ProviderEvent[] {
  const ofThisTurn = result.model_usage_since_last_result;
  const models = Object.values(asObject(ofThisTurn ?? result.modelUsage)).map(asObject);
  if (models.length > 0) {
    return [{ type: "usage", usage: sumOfModels(models), covers: ofThisTurn ? "turn" : "conversation" }];
  }
  const inputTokens = asNumber(asObject(result.usage).input_tokens);
  if (!inputTokens) return [];
  return [{ type: "usage", usage: usageOfMainAgent(result), covers: "turn" }];
}
