import { type Item, OpenItems } from "../../core/item.ts";
import { asList, asObject, asText, type JsonObject, showJson } from "../../system/json.ts";
import { describePlan, type ProviderEvent } from "../events.ts";

function describe(name: string, input: JsonObject): Omit<Item, "id"> {
  const path = asText(input.file_path) || asText(input.notebook_path);
  switch (name) {
    case "Bash":
      return { kind: "command", text: asText(input.command) };
    case "Write":
    case "Edit":
    case "NotebookEdit":
      return { kind: "file_change", text: "", changes: [{ path, change: "modified" }] };
    case "Glob":
    case "Grep":
    case "WebSearch":
      return { kind: "search", text: asText(input.pattern) || asText(input.query) };
    case "WebFetch":
      return { kind: "fetch", text: asText(input.url) };
    case "TaskCreate":
    case "TaskUpdate":
      return { kind: "plan", text: asText(input.subject) };
    case "TodoWrite": {
      const todos = asList(input.todos).map(asObject);
      return {
        kind: "plan",
        text: describePlan(todos.map((todo) => ({ text: asText(todo.content), done: todo.status === "completed" }))),
      };
    }
    default: {
      const subject = path || asText(input.skill) || asText(input.description) || showJson(input);
      return { kind: "tool", text: `${name.replace(/^mcp__(.+?)__/, "$1.")} ${subject}` };
    }
  }
}

function resultText({ content }: JsonObject): string {
  return asText(content) || asList(content).map((block) => asText(asObject(block).text)).join("\n");
}

/** Pairs each of Claude's tool calls with its result, which comes in a later event. */
export class ToolCalls {
  #open = new OpenItems<Item>();
  #tasks = new OpenItems<{ text: string; done: boolean }>();

  start(block: JsonObject): ProviderEvent {
    const item = { id: asText(block.id), ...describe(asText(block.name), asObject(block.input)) };
    this.#open.set(item.id, item);
    return { type: "started", item };
  }

  /** `extra` is the event's `tool_use_result`. */
  finish(block: JsonObject, extra: JsonObject): ProviderEvent {
    const id = asText(block.tool_use_id);
    const output = resultText(block);
    const item: Item = {
      ...this.#open.take(id) ?? { id, kind: "tool", text: output },
      failed: block.is_error === true,
    };
    if (item.kind === "command") {
      const [heading = "", code] = item.failed ? output.match(/^Exit code (\d+)\n?/) ?? [] : ["", "0"];
      item.output = output.slice(heading.length);
      item.exit_code = code === undefined ? undefined : Number(code);
    }
    if (extra.type === "create") item.changes = item.changes?.map(({ path }) => ({ path, change: "created" }));
    if (item.kind === "plan" && (extra.task || extra.taskId)) item.text = this.#updatePlan(extra);
    return { type: "completed", item };
  }

  #updatePlan({ task, taskId, statusChange }: JsonObject): string {
    const [created, status] = [asObject(task), asObject(statusChange).to];
    const updated = this.#tasks.get(asText(taskId));
    if (task) this.#tasks.set(asText(created.id), { text: asText(created.subject), done: false });
    else if (status === "deleted") this.#tasks.delete(asText(taskId));
    else if (updated && status) updated.done = status === "completed";
    return describePlan([...this.#tasks.values()]);
  }
}
