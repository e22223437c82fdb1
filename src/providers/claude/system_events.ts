// Translating Claude's `system` events. None of them depends on an earlier event.
import type { ProviderError } from "../../core/provider_error.ts";
import { asNumber, asText, type JsonObject, showJson } from "../../system/json.ts";
import { sandboxError } from "../errors.ts";
import { completed, detail, type ProviderEvent, warning } from "../events.ts";
import { checkStartup, type Expected } from "./check_init.ts";

const NOISE =
  /^(thinking_tokens|status|hook_\w+|task_\w+|ui_\w+|background_tasks_changed|compact_boundary|commands_changed|vcs_state_changed)$/;

/** Left alone, Claude would retry a refused key for three minutes. */
const MOST_AUTH_RETRIES = 3;

function stopWith(failure: ProviderError): ProviderEvent {
  return { type: "failed", failure, urgent: true };
}

function translateInit(event: JsonObject, expected: Expected): ProviderEvent {
  const startup = checkStartup(event, expected);
  if (startup.type === "failed") return stopWith(startup.error);
  return { type: "conversation", id: asText(event.session_id) };
}

function translateRetry(event: JsonObject): ProviderEvent[] {
  const error = asText(event.error).replaceAll("_", " ");
  const status = asNumber(event.error_status) ?? "";
  const reason = `${error} ${status}`.trim();
  const retries = asNumber(event.attempt) ?? 0;
  const mostRetries = asNumber(event.max_retries) ?? "?";
  const notice = warning(`Retrying ${retries}/${mostRetries} (${reason})`);

  const isKeyRefused = event.error === "authentication_failed" && retries >= MOST_AUTH_RETRIES;
  if (!isKeyRefused) return [notice];
  return [notice, stopWith({ cause: "auth", message: `the API keeps refusing the key or login (${reason})` })];
}

export function translateSystemEvent(event: JsonObject, expected: Expected): ProviderEvent[] {
  const subtype = asText(event.subtype);
  const text = asText(event.content) || asText(event.message);
  if (subtype === "init") return [translateInit(event, expected)];
  if (subtype === "api_retry") return translateRetry(event);
  if (subtype === "permission_denied") {
    const reason = text.split("approval: ").at(-1);
    return [warning(`denied ${asText(event.tool_name)}: ${reason}`)];
  }
  if (event.tag === "sandbox_commands_refused") return [stopWith(sandboxError(text))];
  if (subtype === "informational") return [warning(text)];
  if (NOISE.test(subtype)) return [detail(subtype)];
  return [completed("unknown", showJson(event))];
}
