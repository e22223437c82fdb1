// What Clawform 0.0.11 stored: its records, its traces and its folder names.
import type { ActivityKind } from "../../core/activity.ts";
import type { EventBody } from "../../core/events.ts";
import type { ResultType } from "../../core/result.ts";
import { asObject, asText, type JsonObject } from "../../system/json.ts";

const KINDS = new Map<unknown, ActivityKind>([
  ["reasoning", "reasoning"],
  ["assistant_message", "text"],
  ["agent_message", "text"],
  ["command_execution", "command"],
  ["web_search", "search"],
]);

/** Where layouts older than 0.0.11 have the index, below `.clawform/`. */
export const OLDER_INDEXES = ["sessions/index.jsonl", "runs/index.jsonl"];

/** Its rule for folder names gives different ids the same name, and lets `..` through. */
export function legacyName(id: string, fallback: string): string {
  return id.replace(/[^A-Za-z0-9._-]/gu, "_").replace(/^_+|(?<!_)_+$/g, "") || fallback;
}

function resultInError(error: string): ResultType {
  if (error.includes("partial completion")) return "partial";
  return error.includes("Ctrl-C") ? "cancelled" : "failure";
}

/** A line of the index with the keys that it would have now. Only its error's text had the result and the reason. */
export function upgradeRecord(raw: JsonObject): JsonObject {
  if (raw.format) return raw;
  const error = asText(raw.error_short);
  // It wrote zeros when it had not counted.
  const lines_counted = Boolean(raw.insertions || raw.deletions);
  return { result: resultInError(error), reason: error.match(/reason=(\w+);/)?.[1], ...raw, lines_counted };
}

/** Nothing for an entry of a later release. */
export function readLegacyEvent({ normalized }: JsonObject): EventBody | undefined {
  if (!normalized) return undefined;
  const { kind, item_type, item_id, summary, message } = asObject(normalized);
  if (kind !== "item_completed") {
    return { type: "notice", level: message ? "info" : "detail", message: asText(message ?? kind) };
  }
  const item = { id: asText(item_id), kind: KINDS.get(item_type) ?? "tool", text: asText(summary) };
  return { type: "item_completed", item };
}
