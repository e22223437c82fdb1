import { type Activity, OpenActivities } from "../../core/activity.ts";
import type { ProviderError } from "../../core/provider_error.ts";
import { asList, asObject, asText, type JsonObject, showJson } from "../../system/json.ts";
import { errorFromText } from "../errors.ts";
import { completed, describePlan, detail, type ProviderEvent, warning } from "../events.ts";
import { describeCommand } from "./commands.ts";
import { changesInPatch, changesOf } from "./file_changes.ts";
import type { Habits } from "./habits.ts";
import { UsageReader } from "./usage.ts";

const NOISE = /^(user_message_chunk|(available_commands|current_mode|config_option|session_info|usage)_update)$/;

/** A message that grows to this many characters is ended, and its next chunk starts a new one. */
const LONGEST_MESSAGE = 1 << 24;

/** How much of the end of a command's streamed output is kept. */
const LONGEST_OUTPUT = 1 << 20;

/** Captures the level and the text. */
const REMARK = /^(Info|Warning|Error): ([^]+)/;

const NO_EXIT_CODES = "this agent does not pass on exit codes, so a command that failed may not be marked";

const SILENCE: ProviderError = {
  cause: "auth",
  message: "it ended its turn without a word, which usually means that its model refused the key or the request",
};

type MessageKind = "text" | "reasoning";

function planOf(entries: unknown): string {
  const steps = asList(entries)
    .map(asObject)
    .map((entry) => ({ text: asText(entry.content), done: entry.status === "completed" }));
  return describePlan(steps);
}

function describeCall(call: JsonObject): Omit<Activity, "id"> {
  const input = asObject(call.rawInput);
  const failed = call.status === "failed" || asObject(call.rawOutput).success === false;
  const patched = changesInPatch(call);
  if (patched.length > 0) return { kind: "file_change", text: "", changes: patched, failed };
  switch (call.kind) {
    case "execute":
      return describeCommand(call);
    case "edit":
    case "delete":
    case "move":
      return { kind: "file_change", text: "", changes: changesOf(call), failed };
    case "search":
    case "fetch":
      return { kind: call.kind, text: asText(input.url) || asText(input.pattern) || asText(call.title), failed };
    default:
      if (Array.isArray(input.todos)) return { kind: "plan", text: planOf(input.todos) };
      return { kind: "tool", text: `${asText(call.name)} ${showJson(call.rawInput)}`, failed };
  }
}

/** An update carries only the fields that changed. The first title is the tool's name; later ones describe the call. */
function mergeCall(earlier: JsonObject, update: JsonObject): JsonObject {
  const changed = Object.fromEntries(Object.entries(update).filter(([, value]) => value !== null));
  const { terminal_output, terminal_output_delta } = asObject(update._meta);
  const streamed = asText(asObject(terminal_output ?? terminal_output_delta).data);
  const terminalOutput = (asText(earlier.terminalOutput) + streamed).slice(-LONGEST_OUTPUT);
  return { name: update.title, ...earlier, ...changed, terminalOutput };
}

/** Translates what an agent sends between a prompt and its answer. */
export class AcpTranslator {
  #calls = new OpenActivities<JsonObject>();
  #usage = new UsageReader();
  /** The message that is arriving in chunks. */
  #message: { kind: MessageKind; id: unknown; text: string } | undefined;
  /** Why the turn failed, if it ends now and has left no verdict. Some agents end every turn as if all were well. */
  #doubt: ProviderError | undefined = SILENCE;
  #hasWarnedOfExitCodes = false;

  constructor(private readonly habits: Habits = {}) {}

  /** Takes the `update` of a `session/update` notification. */
  translate(value: unknown): ProviderEvent[] {
    return [...this.#translateUpdate(value), ...this.#usage.readUpdate(asObject(value))];
  }

  /** Qwen Code names a command only when it asks for permission. The rest of that request is meant for a dialog. */
  notePermissionRequest(toolCall: unknown): ProviderEvent[] {
    const { toolCallId, title, kind, rawInput } = asObject(toolCall);
    const earlier = this.#calls.get(asText(toolCallId));
    if (!earlier) return [];
    const input = { ...asObject(rawInput), ...asObject(earlier.rawInput) };
    return this.#updateCall({ toolCallId, title: title ?? null, kind: kind ?? null, rawInput: input });
  }

  /** Takes the answer to the prompt. */
  end(response: JsonObject): ProviderEvent[] {
    const usage = this.#usage.readEnd(response, this.habits.countsWholeTurn ?? false);
    const before = [...this.flush(), ...usage];
    if (response.stopReason !== "end_turn") {
      const message = `the agent stopped early: ${asText(response.stopReason).replaceAll("_", " ")}`;
      return [...before, { type: "failed", failure: { cause: "other", message, fix: `Run "cf continue" to go on.` } }];
    }
    const hasModelAnswered = usage.some((event) => event.type === "usage" && event.usage.input > 0);
    const doubt = this.#doubt === SILENCE && hasModelAnswered ? undefined : this.#doubt;
    return [...before, { type: "finished", doubt }];
  }

  /** Ends the message that is arriving in chunks. */
  flush(): ProviderEvent[] {
    const message = this.#message;
    this.#message = undefined;
    return message ? [completed(message.kind, message.text)] : [];
  }

  #translateUpdate(value: unknown): ProviderEvent[] {
    const update = asObject(value);
    const type = asText(update.sessionUpdate);
    if (type === "agent_message_chunk") return this.#addChunk("text", update);
    if (type === "agent_thought_chunk") return this.#addChunk("reasoning", update);
    if (NOISE.test(type)) return [detail(type)];

    this.#doubt = undefined;
    const ended = this.flush();
    if (type === "tool_call" || type === "tool_call_update") return [...ended, ...this.#updateCall(update)];
    if (type === "plan") return [...ended, completed("plan", planOf(update.entries))];
    return [...ended, completed("unknown", showJson(value))];
  }

  #addRemark(level: string, text: string): ProviderEvent[] {
    if (level === "Info") return [detail(text)];
    if (level === "Error") this.#doubt = errorFromText(text);
    return [...this.flush(), warning(text)];
  }

  /** Returns the previous message, if this chunk starts a new one. */
  #addChunk(kind: MessageKind, update: JsonObject): ProviderEvent[] {
    const id = update.messageId;
    const text = asText(asObject(update.content).text);
    if (text === "") return [];
    const remark = this.habits.remarksInMessages && kind === "text" ? REMARK.exec(text) : null;
    if (remark) return this.#addRemark(remark[1]!, remark[2]!);

    this.#doubt = undefined;
    const open = this.#message;
    if (open?.kind === kind && open.id === id && open.text.length < LONGEST_MESSAGE) {
      open.text += text;
      return [];
    }
    const ended = this.flush();
    this.#message = { kind, id, text };
    return ended;
  }

  #updateCall(update: JsonObject): ProviderEvent[] {
    const id = asText(update.toolCallId);
    const call = mergeCall(this.#calls.take(id) ?? {}, update);
    const item = { id, ...describeCall(call) };
    if (call.status !== "completed" && call.status !== "failed") {
      this.#calls.set(id, call);
      return [{ type: "started", item }];
    }
    const needsWarning = item.kind === "command" && this.habits.hidesExitCodes && !this.#hasWarnedOfExitCodes;
    if (!needsWarning) return [{ type: "completed", item }];
    this.#hasWarnedOfExitCodes = true;
    return [{ type: "completed", item }, warning(NO_EXIT_CODES)];
  }
}
