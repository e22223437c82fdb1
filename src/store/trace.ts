import type { Emit, EventBody } from "../core/events.ts";
import type { ActivityKind } from "../core/activity.ts";
import type { HistoryRecord } from "../core/record.ts";
import { asObject, asText, type JsonObject } from "../system/json.ts";
import type { Store } from "./layout.ts";
import { SessionFiles } from "./session_files.ts";

const LEGACY_KINDS = new Map<unknown, ActivityKind>([
  ["reasoning", "reasoning"],
  ["assistant_message", "text"],
  ["agent_message", "text"],
  ["command_execution", "command"],
  ["web_search", "search"],
]);

/** An entry of a trace that 0.0.11 wrote. */
function fromLegacy({ kind, item_type, item_id, summary, message }: JsonObject): EventBody {
  if (kind !== "item_completed") {
    return { type: "notice", level: message ? "info" : "detail", message: asText(message ?? kind) };
  }
  return {
    type: "item_completed",
    item: { id: asText(item_id), kind: LEGACY_KINDS.get(item_type) ?? "tool", text: asText(summary) },
  };
}

function eventOf(entry: JsonObject): EventBody {
  if (entry.normalized) return fromLegacy(asObject(entry.normalized));
  const { sequence: _sequence, raw_line: _rawLine, ...event } = entry;
  return event as EventBody;
}

/** Sends a session's stored events out again, and says whether it has any. A damaged entry becomes a warning. */
export function replayTrace(store: Store, record: HistoryRecord, emit: Emit): boolean {
  const { program_id } = record;
  return SessionFiles.of(store, record).readTrace((entry) => {
    if (!entry.normalized && typeof entry.type !== "string") return;
    try {
      emit({ ...eventOf(entry), program_id });
    } catch {
      emit({ type: "notice", level: "warning", message: "an entry of the trace is damaged", program_id });
    }
  });
}
