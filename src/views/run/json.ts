// A run as `--json` shows it: each event on a line of its own.
import type { RunEvent } from "../../core/events.ts";
import { stdout } from "../../system/terminal.ts";
import { jsonLine } from "../terminal/sanitize.ts";

function isDetail(event: RunEvent): boolean {
  return ["usage", "judging", "computed"].includes(event.type) || (event.type === "notice" && event.level === "detail");
}

function withoutItemOutput(event: RunEvent): RunEvent {
  if (event.type !== "item_started" && event.type !== "item_completed") return event;
  return { ...event, item: { ...event.item, output: undefined } };
}

export function printJsonEvent(event: RunEvent, { verbose }: { verbose?: boolean }): void {
  if (isDetail(event) && !verbose) return;
  stdout.write(jsonLine({ ...verbose ? event : withoutItemOutput(event), display: undefined }));
}
