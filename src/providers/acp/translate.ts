import { type Item, OpenItems } from "../../core/item.ts";
import { asList, asObject, asText, type JsonObject, showJson } from "../../system/json.ts";
import { completed, describePlan, detail, type ProviderEvent } from "../events.ts";

const NOISE = /^(user_message_chunk|(available_commands|current_mode|config_option|session_info|usage)_update)$/;

function planOf(entries: unknown): string {
  return describePlan(
    asList(entries).map(asObject).map((entry) => ({ text: asText(entry.content), done: entry.status === "completed" })),
  );
}

function describe(call: JsonObject): Omit<Item, "id"> {
  const [input, title] = [asObject(call.rawInput), asText(call.title)];
  const content = asList(call.content).map(asObject);
  // The protocol leaves raw output to each agent. This is where OpenCode puts the exit code and a file's newness.
  const { exit, exists } = asObject(asObject(call.rawOutput).metadata);
  const failed = call.status === "failed";
  switch (call.kind) {
    case "execute": {
      const output = content.map((part) => asText(asObject(part.content).text)).join("");
      const exit_code = typeof exit === "number" ? exit : undefined;
      return {
        kind: "command",
        text: asText(input.command) || title,
        output,
        exit_code,
        failed: failed || Boolean(exit_code),
      };
    }
    case "edit":
    case "delete":
    case "move": {
      const paths = [...asList(call.locations).map(asObject), ...content].map(({ path }) => asText(path)).filter(
        Boolean,
      );
      const isNew = exists === false || content.some(({ type, oldText }) => type === "diff" && oldText === null);
      const change = call.kind === "delete" ? "deleted" : isNew ? "created" : "modified";
      return { kind: "file_change", text: "", changes: [...new Set(paths)].map((path) => ({ path, change })), failed };
    }
    case "search":
    case "fetch":
      return { kind: call.kind, text: asText(input.url) || asText(input.pattern) || title, failed };
    default:
      if (Array.isArray(input.todos)) return { kind: "plan", text: planOf(input.todos) };
      return { kind: "tool", text: `${asText(call.name)} ${showJson(call.rawInput)}`, failed };
  }
}

/** Translates the `update` of each `session/update` notification. */
export class AcpTranslator {
  #calls = new OpenItems<JsonObject>();
  #message: { kind: "text" | "reasoning"; id: unknown; text: string } | undefined;

  translate(value: unknown): ProviderEvent[] {
    const update = asObject(value);
    const type = asText(update.sessionUpdate);
    if (type === "agent_message_chunk") return this.#chunk("text", update);
    if (type === "agent_thought_chunk") return this.#chunk("reasoning", update);
    if (NOISE.test(type)) return [detail(type)];
    if (type === "tool_call" || type === "tool_call_update") return [...this.flush(), this.#call(update)];
    return [
      ...this.flush(),
      type === "plan" ? completed("plan", planOf(update.entries)) : completed("unknown", showJson(value)),
    ];
  }

  /** Ends the message that is arriving in pieces. */
  flush(): ProviderEvent[] {
    const message = this.#message;
    this.#message = undefined;
    return message ? [completed(message.kind, message.text)] : [];
  }

  #chunk(kind: "text" | "reasoning", { messageId: id, content }: JsonObject): ProviderEvent[] {
    const open = this.#message;
    const ended = open?.kind === kind && open.id === id && open.text.length < 1 << 24 ? [] : this.flush();
    (this.#message ??= { kind, id, text: "" }).text += asText(asObject(content).text);
    return ended;
  }

  /** An update carries only the fields that changed. The first title is the tool's name; later ones describe. */
  #call(update: JsonObject): ProviderEvent {
    const id = asText(update.toolCallId);
    const changed = Object.entries(update).filter(([, value]) => value !== null);
    const call: JsonObject = { name: update.title, ...this.#calls.take(id), ...Object.fromEntries(changed) };
    const over = call.status === "completed" || call.status === "failed";
    if (!over) this.#calls.set(id, call);
    return { type: over ? "completed" : "started", item: { id, ...describe(call) } };
  }
}
