// OpenAI's Responses API, as Codex uses it.
import { patchThatAdds } from "./offered_tools.ts";
import type { Step } from "./script.ts";

type ToolCall = { name: string; input: object | string; namespace?: string };

function toolCall(step: Exclude<Step, { think: string } | { say: string } | { agent: string }>): ToolCall {
  if ("run" in step) {
    return { name: "exec_command", input: { cmd: step.run, shell: step.shell, yield_time_ms: 30_000 } };
  }
  if ("plan" in step) {
    return { name: "update_plan", input: { plan: step.plan.map((text) => ({ step: text, status: "pending" })) } };
  }
  if ("mcp" in step) return { name: step.tool.replaceAll("-", "_"), input: step.args, namespace: `mcp__${step.mcp}` };
  if ("read" in step) throw new Error("Codex has no tool that reads a file");
  return { name: "apply_patch", input: patchThatAdds(step.write, step.content) };
}

/** Codex's default model has a single tool, which runs JavaScript, and calls the other tools from inside it. */
function throughScript({ name, input, namespace }: ToolCall): ToolCall {
  const tool = namespace ? `${namespace}__${name}` : name;
  const patience = `// @exec: {"yield_time_ms": 120000}`;
  return { name: "exec", input: `${patience}\ntext(await tools.${tool}(${JSON.stringify(input)}));` };
}

function callItem({ name, input, namespace }: ToolCall, id: string): object {
  if (typeof input === "string") return { type: "custom_tool_call", id, call_id: id, name, input };
  return { type: "function_call", id, call_id: id, name, namespace, arguments: JSON.stringify(input) };
}

function items(step: Step, id: string, scriptsOnly: boolean): object[] {
  if ("think" in step) return [{ type: "reasoning", id, summary: [{ type: "summary_text", text: step.think }] }];
  if ("say" in step) {
    return [{ type: "message", id, role: "assistant", content: [{ type: "output_text", text: step.say }] }];
  }
  if ("agent" in step) {
    const namespace = "collaboration";
    const spawn = { name: "spawn_agent", input: { task_name: "helper", message: step.agent }, namespace };
    return [callItem(spawn, id), callItem({ name: "wait_agent", input: {}, namespace }, `${id}_wait`)];
  }
  return [callItem(scriptsOnly ? throughScript(toolCall(step)) : toolCall(step), id)];
}

export function responses(
  steps: Step[],
  id: string,
  _workspace: string,
  body: { input?: { type?: string }[] },
): object[] {
  const scriptsOnly = body.input?.some(({ type }) => type === "additional_tools") ?? false;
  const usage = {
    input_tokens: 1000,
    input_tokens_details: { cached_tokens: 400 },
    output_tokens: 50,
    total_tokens: 1050,
  };
  const output = steps.flatMap((step, n) => items(step, `${id}_${n}`, scriptsOnly));
  return [
    { type: "response.created", response: { id } },
    ...output.flatMap((item, output_index) =>
      ["added", "done"].map((stage) => ({ type: `response.output_item.${stage}`, output_index, item }))
    ),
    { type: "response.completed", response: { id, status: "completed", usage } },
  ];
}
