// The tokens of each response as Claude streams it, and the tokens and cost in its `result` event.
import type { Usage } from "../../core/usage.ts";
import { asNumber, asObject, asText, type JsonObject } from "../../system/json.ts";
import type { ProviderEvent, ResponseEvent } from "../events.ts";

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

/** `tokens` has the keys of Anthropic's API. */
function usageOfTokens(tokens: JsonObject): Usage {
  const count = (key: string): number => asNumber(tokens[key]) ?? 0;
  const cached = count("cache_read_input_tokens");
  return {
    input: count("input_tokens") + count("cache_creation_input_tokens") + cached,
    output: count("output_tokens"),
    cached,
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
  const usage = { ...usageOfTokens(asObject(result.usage)), cost: asNumber(result.total_cost_usd) };
  return [{ type: "usage", usage, covers: "turn" }];
}

/** The output count of a message that has only begun is that of its first moment. */
export function responseOf(message: JsonObject, mayBeLast: boolean): ResponseEvent {
  const usage = usageOfTokens(asObject(message.usage));
  return { type: "response", id: asText(message.id), model: asText(message.model) || undefined, usage, mayBeLast };
}

/** Follows the `stream_event` lines. Only the main agent has them, so there is one message at a time. */
export class ResponseStream {
  #message: JsonObject = {};

  translate(event: JsonObject): ProviderEvent[] {
    if (event.type === "message_start") {
      this.#message = asObject(event.message);
      return [responseOf(this.#message, true)];
    }
    if (event.type !== "message_delta") return [];
    const counts = Object.entries(asObject(event.usage)).filter(([, count]) => count !== null);
    const usage = { ...asObject(this.#message.usage), ...Object.fromEntries(counts) };
    return [responseOf({ ...this.#message, usage }, asObject(event.delta).stop_reason === "end_turn")];
  }
}
