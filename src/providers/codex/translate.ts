import type { Activity, FileChange } from "../../core/activity.ts";
import type { ProviderError } from "../../core/provider_error.ts";
import type { Usage } from "../../core/usage.ts";
import { asList, asNumber, asObject, asText, type JsonObject, parseJson, showJson } from "../../system/json.ts";
import { errorFromText } from "../errors.ts";
import { completed, describePlan, detail, type PlanEntry, type ProviderEvent, warning } from "../events.ts";
import { parseResetTime } from "./reset_time.ts";

/** Longer commands are shown as Codex gives them. */
const LONGEST_UNWRAPPED_COMMAND = 100_000;

const SHELL_WRAPPER = /^\S*sh -l?c (.+)$/s;

/** A part of a shell word: in single quotes, in double quotes, or one character after a backslash. */
const QUOTED_PART = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)/gs;
const ESCAPE_IN_DOUBLE_QUOTES = /\\(["\\$`])/g;

function unquotePart(_match: string, singleQuoted?: string, doubleQuoted?: string, escaped?: string): string {
  if (singleQuoted !== undefined) return singleQuoted;
  if (doubleQuoted !== undefined) return doubleQuoted.replace(ESCAPE_IN_DOUBLE_QUOTES, "$1");
  return escaped ?? "";
}

/** The script inside `/bin/bash -lc '…'`, which is how Codex shows every command. */
function unwrapCommand(command: string): string {
  if (command.length >= LONGEST_UNWRAPPED_COMMAND) return command;
  const quoted = SHELL_WRAPPER.exec(command)?.[1];
  return quoted ? quoted.replace(QUOTED_PART, unquotePart) : command;
}

function fileChangeOf(entry: JsonObject): FileChange {
  const path = asText(entry.path);
  if (entry.kind === "add") return { path, change: "created" };
  if (entry.kind === "delete") return { path, change: "deleted" };
  return { path, change: "modified" };
}

function planStepOf(entry: JsonObject): PlanEntry {
  return { text: asText(entry.text), done: entry.completed === true };
}

function describeItem(item: JsonObject): Omit<Activity, "id"> {
  const failed = item.status === "failed" || item.status === "declined";
  switch (item.type) {
    case "agent_message":
      return { kind: "text", text: asText(item.text) };
    case "reasoning":
      return { kind: "reasoning", text: asText(item.text) };
    case "command_execution":
      return {
        kind: "command",
        text: unwrapCommand(asText(item.command)),
        output: asText(item.aggregated_output),
        exit_code: asNumber(item.exit_code),
        failed,
      };
    case "file_change": {
      const changes = asList(item.changes).map(asObject).map(fileChangeOf);
      return { kind: "file_change", text: "", changes, failed };
    }
    case "web_search": {
      const url = asText(asObject(item.action).url);
      return url ? { kind: "fetch", text: url } : { kind: "search", text: asText(item.query) };
    }
    case "todo_list": {
      const steps = asList(item.items).map(asObject).map(planStepOf);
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
  const item = { id: asText(raw.id), ...describeItem(raw) };
  const isEnd = stage === "item.completed";
  if (item.kind === "plan") {
    // The plan is one item that lasts the whole turn. Each update is shown, and its end only repeats the last one.
    return isEnd ? [detail("plan closed")] : [{ type: "completed", item }];
  }
  return [{ type: isEnd ? "completed" : "started", item }];
}

/** For a 400, the error's message is the server's whole JSON answer, which has the real message inside. */
function messageOfError(error: JsonObject): string {
  const message = asText(error.message);
  const answer = asObject(parseJson(message));
  return asText(asObject(answer.error).message) || message;
}

function failureOf(message: string): ProviderError {
  const error = errorFromText(message);
  return error.cause === "usage_limit" ? { ...error, resetsAt: parseResetTime(message) } : error;
}

function translateError(event: JsonObject): ProviderEvent[] {
  const message = messageOfError(event);
  if (message.startsWith("Reconnecting")) return [warning(message)];
  return [detail(message), { type: "likely_cause", failure: failureOf(message) }];
}

export function usageOfTokens(tokens: JsonObject): Usage | undefined {
  const input = asNumber(tokens.input_tokens);
  const output = asNumber(tokens.output_tokens);
  if (input === undefined || output === undefined) return undefined;
  return { input, output, cached: asNumber(tokens.cached_input_tokens) ?? 0 };
}

function usageEvents(tokens: JsonObject): ProviderEvent[] {
  const usage = usageOfTokens(tokens);
  return usage ? [{ type: "usage", usage, covers: "conversation" }] : [];
}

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
    case "error":
      return translateError(event);
    case "turn.completed":
      return [...usageEvents(asObject(event.usage)), { type: "finished" }];
    case "turn.failed": {
      const reason = messageOfError(asObject(event.error)) || "the turn failed";
      return [{ type: "failed", failure: failureOf(reason) }];
    }
    default:
      return [completed("unknown", showJson(message))];
  }
}
