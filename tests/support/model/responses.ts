// OpenAI's Responses API, as Codex uses it with a model that takes plain tool calls.
import type { Step } from "./script.ts";

function item(step: Step, id: string): object {
  const call = (name: string, args: object, namespace?: string) => (
    { type: "function_call", id, call_id: id, name, namespace, arguments: JSON.stringify(args) }
  );
  if ("think" in step) return { type: "reasoning", id, summary: [{ type: "summary_text", text: step.think }] };
  if ("say" in step) {
    return { type: "message", id, role: "assistant", content: [{ type: "output_text", text: step.say }] };
  }
  if ("run" in step) return call("exec_command", { cmd: step.run, login: false, yield_time_ms: 30_000 });
  if ("plan" in step) {
    return call("update_plan", { plan: step.plan.map((text) => ({ step: text, status: "pending" })) });
  }
  if ("mcp" in step) return call(step.tool.replaceAll("-", "_"), step.args, `mcp__${step.mcp}`);
  const added = step.content.replace(/\n$/, "").replace(/^/gm, "+");
  const input = `*** Begin Patch\n*** Add File: ${step.write}\n${added}\n*** End Patch\n`;
  return { type: "custom_tool_call", id, call_id: id, name: "apply_patch", input };
}

export function responses(steps: Step[], id: string): object[] {
  const usage = {
    input_tokens: 1000,
    input_tokens_details: { cached_tokens: 400 },
    output_tokens: 50,
    total_tokens: 1050,
  };
  return [
    { type: "response.created", response: { id } },
    ...steps.flatMap((step, output_index) =>
      ["added", "done"].map((stage) => (
        { type: `response.output_item.${stage}`, output_index, item: item(step, `${id}_${output_index}`) }
      ))
    ),
    { type: "response.completed", response: { id, status: "completed", usage } },
  ];
}
