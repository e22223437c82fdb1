import { type FileChange, type Item, OpenItems } from "../../core/item.ts";
import { asList, asObject, asText, type JsonObject, showJson } from "../../system/json.ts";
import { completed, describePlan, detail, type ProviderEvent } from "../events.ts";

const NOISE = /^(user_message_chunk|(available_commands|current_mode|config_option|session_info|usage)_update)$/;

/** A message that grows to this many characters is ended, and its next chunk starts a new one. */
const LONGEST_MESSAGE = 1 << 24;

type MessageKind = "text" | "reasoning";

function planOf(entries: unknown): string {
  const steps = asList(entries)
    .map(asObject)
    .map((entry) => ({ text: asText(entry.content), done: entry.status === "completed" }));
  return describePlan(steps);
}

function contentOf(call: JsonObject): JsonObject[] {
  return asList(call.content).map(asObject);
}

/** The protocol leaves raw output to each agent. This is where OpenCode puts an exit code and whether a file existed. */
function metadataOf(call: JsonObject): JsonObject {
  return asObject(asObject(call.rawOutput).metadata);
}

function describeCommand(call: JsonObject): Omit<Item, "id"> {
  const { exit } = metadataOf(call);
  const exitCode = typeof exit === "number" ? exit : undefined;
  return {
    kind: "command",
    text: asText(asObject(call.rawInput).command) || asText(call.title),
    output: contentOf(call).map((part) => asText(asObject(part.content).text)).join(""),
    exit_code: exitCode,
    failed: call.status === "failed" || Boolean(exitCode),
  };
}

function kindOfChange(call: JsonObject): FileChange["change"] {
  if (call.kind === "delete") return "deleted";
  if (metadataOf(call).exists === false) return "created";
  const hasDiffOfNewFile = contentOf(call).some(({ type, oldText }) => type === "diff" && oldText === null);
  return hasDiffOfNewFile ? "created" : "modified";
}

function changesOf(call: JsonObject): FileChange[] {
  const locations = asList(call.locations).map(asObject);
  const paths = [...locations, ...contentOf(call)]
    .map(({ path }) => asText(path))
    .filter((path) => path !== "");
  const change = kindOfChange(call);
  return [...new Set(paths)].map((path) => ({ path, change }));
}

function describeCall(call: JsonObject): Omit<Item, "id"> {
  const input = asObject(call.rawInput);
  const failed = call.status === "failed";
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

/** Translates the `update` of each `session/update` notification. */
export class AcpTranslator {
  #calls = new OpenItems<JsonObject>();
  /** The message that is arriving in chunks. */
  #message: { kind: MessageKind; id: unknown; text: string } | undefined;

  translate(value: unknown): ProviderEvent[] {
    const update = asObject(value);
    const type = asText(update.sessionUpdate);
    if (type === "agent_message_chunk") return this.#addChunk("text", update);
    if (type === "agent_thought_chunk") return this.#addChunk("reasoning", update);
    if (NOISE.test(type)) return [detail(type)];

    const ended = this.flush();
    if (type === "tool_call" || type === "tool_call_update") {
      const event = this.#updateCall(update);
      return [...ended, event];
    }
    if (type === "plan") return [...ended, completed("plan", planOf(update.entries))];
    return [...ended, completed("unknown", showJson(value))];
  }

  /** Ends the message that is arriving in chunks. */
  flush(): ProviderEvent[] {
    const message = this.#message;
    this.#message = undefined;
    return message ? [completed(message.kind, message.text)] : [];
  }

  /** Returns the previous message, if this chunk starts a new one. */
  #addChunk(kind: MessageKind, update: JsonObject): ProviderEvent[] {
    const id = update.messageId;
    const text = asText(asObject(update.content).text);
    const open = this.#message;
    if (open?.kind === kind && open.id === id && open.text.length < LONGEST_MESSAGE) {
      open.text += text;
      return [];
    }
    const ended = this.flush();
    this.#message = { kind, id, text };
    return ended;
  }

  /** An update carries only the fields that changed. The first title is the tool's name; later ones describe the call. */
  #updateCall(update: JsonObject): ProviderEvent {
    const id = asText(update.toolCallId);
    const earlier = this.#calls.take(id);
    const changed = Object.fromEntries(Object.entries(update).filter(([, value]) => value !== null));
    const call: JsonObject = { name: update.title, ...earlier, ...changed };
    const item = { id, ...describeCall(call) };
    if (call.status === "completed" || call.status === "failed") return { type: "completed", item };
    this.#calls.set(id, call);
    return { type: "started", item };
  }
}
