// Translating the entries of a rollout. They have what Codex's events lack: each response's tokens, the model's name,
// and the code of an error.
import type { ErrorCause } from "../../core/provider_error.ts";
import { asNumber, asObject, asText, type JsonObject } from "../../system/json.ts";
import type { ProviderEvent } from "../events.ts";
import { usageOfTokens } from "./translate.ts";

const CAUSES = new Map<unknown, ErrorCause>([
  ["usage_limit_exceeded", "usage_limit"],
  ["server_overloaded", "outage"],
  ["internal_server_error", "outage"],
  ["unauthorized", "auth"],
]);

/** `info` is a word, or an object whose one key is the word. */
function findCause(info: unknown): ErrorCause | undefined {
  const [details] = Object.values(asObject(info));
  const status = asNumber(asObject(details).http_status_code) ?? 0;
  if (status === 401 || status === 403) return "auth";
  if (status === 429) return "rate_limit";
  return status >= 500 ? "outage" : CAUSES.get(info);
}

/** A plan has a short window and a long one, and work can go on only when neither is used up. */
function findReset({ primary, secondary }: JsonObject): number | undefined {
  const usedUp = [primary, secondary].map(asObject).filter(({ used_percent }) => (asNumber(used_percent) ?? 0) >= 100);
  const resets = usedUp.flatMap(({ resets_at }) => asNumber(resets_at) ?? []);
  return resets.length > 0 ? Math.max(...resets) : undefined;
}

export class RolloutTranslator {
  #model: string | undefined;
  #resetsAt: number | undefined;
  /** What the model has answered since its tokens were last counted. */
  #uncounted: "nothing" | "words" | "tool_call" = "nothing";
  #hasUsageRecords = false;
  #responseCount = 0;

  /** `name` tells this rollout's responses from another's. The end of a subagent's turn is not the end of ours. */
  constructor(private readonly name: string, private readonly isSubagent: boolean) {}

  translate({ type, payload }: JsonObject): ProviderEvent[] {
    const entry = asObject(payload);
    if (type === "turn_context") this.#model = asText(entry.model) || this.#model;
    if (type === "response_item") this.#noteItem(entry);
    if (type === "token_usage_record") {
      this.#hasUsageRecords = true;
      return this.#countResponse(entry.usage, asText(entry.model) || this.#model);
    }
    if (type !== "event_msg") return [];
    if (entry.type === "token_count") return this.#translateTokenCount(entry);
    if (entry.type === "task_complete" && !this.isSubagent) return this.#translateError(asObject(entry.error));
    return [];
  }

  #noteItem({ type, role }: JsonObject): void {
    if (asText(type).endsWith("_call")) this.#uncounted = "tool_call";
    else if (role === "assistant" && this.#uncounted === "nothing") this.#uncounted = "words";
  }

  /** Older versions have only this entry. It comes after the response's command, and again when a turn fails. */
  #translateTokenCount({ info, rate_limits }: JsonObject): ProviderEvent[] {
    if (rate_limits) this.#resetsAt = findReset(asObject(rate_limits));
    if (this.#hasUsageRecords || this.#uncounted === "nothing") return [];
    return this.#countResponse(asObject(info).last_token_usage, this.#model);
  }

  #countResponse(tokens: unknown, model: string | undefined): ProviderEvent[] {
    const usage = usageOfTokens(asObject(tokens));
    if (!usage) return [];
    const mayBeLast = !this.isSubagent && this.#uncounted === "words";
    this.#uncounted = "nothing";
    this.#responseCount++;
    return [{ type: "response", id: `${this.name} ${this.#responseCount}`, usage, model, mayBeLast }];
  }

  #translateError({ codex_error_info }: JsonObject): ProviderEvent[] {
    const cause = findCause(codex_error_info);
    if (!cause) return [];
    return [{ type: "error_fields", fields: { cause, resetsAt: this.#resetsAt } }];
  }
}
