// Anthropic's Messages API, as Claude Code uses it.
import { resolve } from "node:path";
import type { Step } from "./script.ts";

type Block = { start: { type: string; [key: string]: unknown }; deltas: object[] };

function blocks(step: Step, id: string, workspace: string): Block[] {
  const use = (name: string, input: object, suffix = 0): Block => ({
    start: { type: "tool_use", id: `${id}_${suffix}`, name, input: {} },
    deltas: [{ type: "input_json_delta", partial_json: JSON.stringify(input) }],
  });
  if ("think" in step) {
    const deltas = [{ type: "thinking_delta", thinking: step.think }, { type: "signature_delta", signature: "c2ln" }];
    return [{ start: { type: "thinking", thinking: "", signature: "" }, deltas }];
  }
  if ("say" in step) return [{ start: { type: "text", text: "" }, deltas: [{ type: "text_delta", text: step.say }] }];
  if ("run" in step) return [use("Bash", { command: step.run })];
  if ("plan" in step) return step.plan.map((subject, n) => use("TaskCreate", { subject, description: subject }, n));
  if ("agent" in step) return [use("Agent", { description: "Helps", prompt: step.agent })];
  if ("mcp" in step) return [use(`mcp__${step.mcp}__${step.tool}`, step.args)];
  if ("read" in step) return [use("Read", { file_path: step.read })];
  return [use("Write", { file_path: resolve(workspace, step.write), content: step.content })];
}

export function messages(steps: Step[], id: string, workspace: string, { model }: { model: string }): object[] {
  const content = steps.flatMap((step, n) => blocks(step, `toolu_${id}_${n}`, workspace));
  const usage = { input_tokens: 500, cache_creation_input_tokens: 100, cache_read_input_tokens: 400, output_tokens: 1 };
  const stop_reason = content.some(({ start }) => start.type === "tool_use") ? "tool_use" : "end_turn";
  return [
    { type: "message_start", message: { id, type: "message", role: "assistant", model, content: [], usage } },
    ...content.flatMap(({ start, deltas }, index) => [
      { type: "content_block_start", index, content_block: start },
      ...deltas.map((delta) => ({ type: "content_block_delta", index, delta })),
      { type: "content_block_stop", index },
    ]),
    { type: "message_delta", delta: { stop_reason }, usage: { output_tokens: 50 } },
    { type: "message_stop" },
  ];
}
