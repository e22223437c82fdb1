// What a running session is busy with, in words.
import type { EventBody } from "../events.ts";
import { workIn } from "../report_writing.ts";

const AT_WORK = "the agent is at work";

/** What a session is busy with after this event. Nothing for an event that does not tell. */
export function describeDoing(event: EventBody): string | undefined {
  switch (event.type) {
    case "attempt":
      return event.role === "reviewer" ? "the reviewer is at work" : AT_WORK;
    case "item_started": {
      const work = workIn(event.item);
      return work?.kind === "command" ? `the agent runs ${work.text}` : AT_WORK;
    }
    case "item_completed":
      return AT_WORK;
    case "check_started":
      return `it runs the ${event.setup ? "setup command" : "check"} ${event.command}`;
    case "check":
      return "it is between two steps";
    case "measuring":
      return `it measures ${event.command}`;
    case "wait":
      return `it waits for ${event.provider}`;
    case "copy":
      return event.stage === "copying" ? "it copies the project" : "it lands its changes, when its turn comes";
    default:
      return undefined;
  }
}
