import type { FileChange, Item } from "../../core/item.ts";
import { asList, asNumber, asObject, asText, type JsonObject, parseJson, showJson } from "../../system/json.ts";
import { errorFromText } from "../errors.ts";
import { completed, describePlan, detail, type ProviderEvent, warning } from "../events.ts";

const CHANGES = new Map<unknown, FileChange["change"]>([["add", "created"], ["delete", "deleted"]]);

/** The script inside `/bin/bash -lc '…'`, which is how Codex shows every command. */
function unwrap(command: string): string {
  const quoted = command.length < 100_000 && command.match(/^\S*sh -l?c (.+)$/s)?.[1];
  if (!quoted) return command;
  return quoted.replace(
    /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)/gs,
    (_, single?: string, double?: string, escaped?: string) =>
      single ?? double?.replace(/\\(["\\$`])/g, "$1") ?? escaped ?? "",
  );
}

function describe(item: JsonObject): Omit<Item, "id"> {
  const failed = item.status === "failed" || item.status === "declined";
  switch (item.type) {
    case "agent_message":
      return { kind: "text", text: asText(item.text) };
    case "reasoning":
      return { kind: "reasoning", text: asText(item.text) };
    case "command_execution": {
      const output = asText(item.aggregated_output);
      return {
        kind: "command",
        text: unwrap(asText(item.command)),
        output,
        exit_code: asNumber(item.exit_code),
        failed,
      };
    }
    case "file_change": {
      const changes = asList(item.changes).map(asObject)
        .map(({ path, kind }) => ({ path: asText(path), change: CHANGES.get(kind) ?? "modified" }));
      return { kind: "file_change", text: "", changes, failed };
    }
    case "web_search": {
      const url = asText(asObject(item.action).url);
      return url ? { kind: "fetch", text: url } : { kind: "search", text: asText(item.query) };
    }
    case "todo_list": {
      const steps = asList(item.items).map(asObject).map((step) => ({
        text: asText(step.text),
        done: step.completed === true,
      }));
      return { kind: "plan", text: describePlan(steps) };
    }
    case "mcp_tool_call":
      return { kind: "tool", text: `${asText(item.server)}.${asText(item.tool)} ${showJson(item.arguments)}`, failed };
    case "collab_tool_call":
      return { kind: "tool", text: asText(item.tool), failed };
    default:
      return { kind: "unknown", text: showJson(item) };
  }
}

function translateItem(stage: string, raw: JsonObject): ProviderEvent[] {
  // Despite its name, this item is only ever a warning.
  if (raw.type === "error") return [warning(asText(raw.message))];
  const item = { id: asText(raw.id), ...describe(raw) };
  // The plan is one item that lasts the whole turn. Its updates are the news, and its end repeats the last.
  if (item.kind === "plan") return [stage === "item.completed" ? detail("plan closed") : { type: "completed", item }];
  return [{ type: stage === "item.completed" ? "completed" : "started", item }];
}

/** A 400 arrives as the server's whole JSON answer. */
const reasonOf = (message: string): string => asText(asObject(asObject(parseJson(message)).error).message) || message;

/** Translates one line of `codex exec --json`. */
export function translateCodex(message: unknown): ProviderEvent[] {
  const event = asObject(message);
  switch (event.type) {
    case "thread.started":
      return [{ type: "conversation", id: asText(event.thread_id) }];
    case "turn.started":
      return [detail("turn started")];
    case "item.started":
    case "item.updated":
    case "item.completed":
      return translateItem(event.type, asObject(event.item));
    case "error": {
      const text = reasonOf(asText(event.message));
      return text.startsWith("Reconnecting")
        ? [warning(text)]
        : [detail(text), { type: "likely_cause", failure: errorFromText(text) }];
    }
    case "turn.completed": {
      const { input_tokens, output_tokens, cached_input_tokens } = asObject(event.usage);
      const [input, output, cached = 0] = [input_tokens, output_tokens, cached_input_tokens].map(asNumber);
      if (input === undefined || output === undefined) return [{ type: "finished" }];
      return [{ type: "usage", usage: { input, output, cached }, covers: "conversation" }, { type: "finished" }];
    }
    case "turn.failed":
      return [{
        type: "finished",
        failure: errorFromText(reasonOf(asText(asObject(event.error).message)) || "the turn failed"),
      }];
    default:
      return [completed("unknown", showJson(message))];
  }
}
