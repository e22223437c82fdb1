// Why a turn of Claude's failed. The events' fields decide the cause, and the message is read only if they do not.
import type { ErrorCause, ProviderError } from "../../core/provider_error.ts";
import { asNumber, asText, asTexts, type JsonObject } from "../../system/json.ts";
import { errorFromText, sandboxError } from "../errors.ts";

/** By the `error` field of the message that Claude makes up for a failed request. */
const CAUSES = new Map<unknown, ErrorCause>([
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
export type ErrorHints = { error?: string; resetsAt?: number };

function findCauseInStatus(status: number | undefined): ErrorCause | undefined {
  if (status === 401) return "auth";
  if (status === 429) return "rate_limit";
  if (status !== undefined && status >= 500) return "outage";
  return undefined;
}

function findCauseInFields(result: JsonObject, { error, resetsAt }: ErrorHints): ErrorCause | undefined {
  if (result.api_error === "usage_limit_reached") return "usage_limit";
  if (error === "rate_limit" && resetsAt !== undefined) return "usage_limit";
  return CAUSES.get(error) ?? findCauseInStatus(asNumber(result.api_error_status));
}

function decideCause(result: JsonObject, hints: ErrorHints, message: string): ErrorCause {
  const fromWords = errorFromText(message).cause;
  const fromFields = findCauseInFields(result, hints);
  // Older versions give a spent plan the same fields as a passing rate limit.
  if (fromFields === "rate_limit" && fromWords === "usage_limit") return "usage_limit";
  return fromFields ?? fromWords;
}

/** The error that a `result` event with `is_error` stands for. */
export function errorOfResult(result: JsonObject, hints: ErrorHints): ProviderError {
  const message = asText(result.result) || asTexts(result.errors).join("; ") || asText(result.subtype);
  if (message.startsWith("Sandbox required")) return sandboxError(message);
  const cause = decideCause(result, hints, message);
  return { cause, message, resetsAt: cause === "usage_limit" ? hints.resetsAt : undefined };
}
