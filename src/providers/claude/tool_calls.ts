import { type Activity, OpenActivities } from "../../core/activity.ts";
import { asList, asObject, asText, type JsonObject, showJson } from "../../system/json.ts";
import { describePlan, type PlanEntry, type ProviderEvent } from "../events.ts";

/** Starts the output of a command that failed. */
const EXIT_CODE_LINE = /^Exit code (\d+)\n?/;

function planStepOf(todo: JsonObject): PlanEntry {
  return { text: asText(todo.content), done: todo.status === "completed" };
}

/** `mcp__server__tool` becomes `server.tool`. */
function shortToolName(name: string): string {
  return name.replace(/^mcp__(.+?)__/, "$1.");
}

function describeCall(name: string, input: JsonObject): Omit<Activity, "id"> {
  const path = asText(input.file_path) || asText(input.notebook_path);
  switch (name) {
    case "Bash":
    case "PowerShell":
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
      const steps = asList(input.todos).map(asObject).map(planStepOf);
      return { kind: "plan", text: describePlan(steps) };
    }
    default: {
      const subject = path || asText(input.skill) || asText(input.description) || showJson(input);
      return { kind: "tool", text: `${shortToolName(name)} ${subject}` };
    }
  }
}

function resultText({ content }: JsonObject): string {
  return asText(content) || asList(content).map((block) => asText(asObject(block).text)).join("\n");
}

function commandResult(text: string, failed: boolean): Pick<Activity, "output" | "exit_code"> {
  if (!failed) return { output: text, exit_code: 0 };
  const match = EXIT_CODE_LINE.exec(text);
  if (!match) return { output: text, exit_code: undefined };
  return { output: text.slice(match[0].length), exit_code: Number(match[1]) };
}

/** Pairs each of Claude's tool calls with its result, which comes in a later event. */
export class ToolCalls {
  #open = new OpenActivities<Activity>();
  #tasks = new OpenActivities<PlanEntry>();

  start(block: JsonObject): ProviderEvent {
    const item = { id: asText(block.id), ...describeCall(asText(block.name), asObject(block.input)) };
    this.#open.set(item.id, item);
    return { type: "started", item };
  }

  /** `details` is the event's `tool_use_result`. */
  finish(block: JsonObject, details: JsonObject): ProviderEvent {
    const id = asText(block.tool_use_id);
    const text = resultText(block);
    const failed = block.is_error === true;
    const started: Activity = this.#open.take(id) ?? { id, kind: "tool", text };

    let item: Activity = { ...started, failed };
    if (item.kind === "command") item = { ...item, ...commandResult(text, failed) };
    if (details.type === "create") item.changes = item.changes?.map(({ path }) => ({ path, change: "created" }));
    if (item.kind === "plan" && (details.task || details.taskId)) {
      this.#updateTasks(details);
      item.text = describePlan([...this.#tasks.values()]);
    }
    return { type: "completed", item };
  }

  /** The result of TaskCreate has a `task`, and that of TaskUpdate a `taskId`. */
  #updateTasks(details: JsonObject): void {
    if (details.task) {
      const created = asObject(details.task);
      this.#tasks.set(asText(created.id), { text: asText(created.subject), done: false });
      return;
    }
    const id = asText(details.taskId);
    const status = asObject(details.statusChange).to;
    const task = this.#tasks.get(id);
    if (status === "deleted") this.#tasks.delete(id);
    else if (task && status) task.done = status === "completed";
  }
}
