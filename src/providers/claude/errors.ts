// Why a turn of Claude's failed. Its fields decide, and its words only where they do not.
import type { ProviderError } from "../../core/provider_error.ts";
import { asNumber, asText, asTexts, type JsonObject } from "../../system/json.ts";
import { errorFromText, sandboxError } from "../errors.ts";

/** By the `error` field of the message that Claude makes up for a failed request. */
const CAUSES = new Map<unknown, ProviderError["cause"]>([
  ["authentication_failed", "auth"],
  ["oauth_org_not_allowed", "auth"],
  ["verification_required", "auth"],
  ["billing_error", "billing"],
  ["account_on_hold", "billing"],
  ["rate_limit", "rate_limit"],
  ["overloaded", "outage"],
  ["model_not_found", "model"],
]);

/** What the events before the result have said about the failure. */
export type Forewarning = { error?: string; resetsAt?: number };

function causeFromFields(result: JsonObject, { error, resetsAt }: Forewarning): ProviderError["cause"] | undefined {
  if (result.api_error === "usage_limit_reached") return "usage_limit";
  if (error === "rate_limit" && resetsAt !== undefined) return "usage_limit";
  const status = asNumber(result.api_error_status);
  if (CAUSES.has(error)) return CAUSES.get(error);
  if (status === 401) return "auth";
  if (status === 429) return "rate_limit";
  return status !== undefined && status >= 500 ? "outage" : undefined;
}

/** The failure that a `result` event with `is_error` stands for. */
export function errorOfResult(result: JsonObject, forewarning: Forewarning): ProviderError {
  const message = asText(result.result) || asTexts(result.errors).join("; ") || asText(result.subtype);
  if (message.startsWith("Sandbox required")) return sandboxError(message);
  const fromWords = errorFromText(message).cause;
  const fromFields = causeFromFields(result, forewarning);
  // Older versions give a spent plan the same fields as a passing rate limit.
  const isSpentPlan = fromFields === "rate_limit" && fromWords === "usage_limit";
  const cause = isSpentPlan ? fromWords : fromFields ?? fromWords;
  return { cause, message, resetsAt: cause === "usage_limit" ? forewarning.resetsAt : undefined };
}
