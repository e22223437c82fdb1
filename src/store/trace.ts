// A session's `events.ndjson`.
import type { Emit, EventBody } from "../core/events.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { JsonObject } from "../system/json.ts";
import type { Store } from "./layout.ts";
import { readLegacyEvent } from "./legacy/version_0.ts";
import { SessionFiles } from "./session_files.ts";

function eventOf(entry: JsonObject): EventBody | undefined {
  const { sequence: _sequence, raw_line: _rawLine, ...event } = entry;
  return readLegacyEvent(entry) ?? (typeof event.type === "string" ? event as EventBody : undefined);
}

/** Sends a session's stored events out again, and says whether it has any. A damaged entry becomes a warning. */
export function replayTrace(store: Store, record: HistoryRecord, emit: Emit): boolean {
  const { program_id } = record;
  return SessionFiles.of(store, record).readTrace((entry) => {
    try {
      const event = eventOf(entry);
      if (event) emit({ ...event, program_id });
    } catch {
      emit({ type: "notice", level: "warning", message: "an entry of the trace is damaged", program_id });
    }
  });
}
