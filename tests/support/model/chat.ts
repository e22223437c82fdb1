// OpenAI's Chat Completions API, as OpenCode uses it.
import { resolve } from "node:path";
import type { Step } from "./script.ts";

function delta(step: Step, id: string, index: number, workspace: string): object {
  const call = (name: string, args: object) => (
    { tool_calls: [{ index, id, type: "function", function: { name, arguments: JSON.stringify(args) } }] }
  );
  if ("think" in step) return { reasoning_content: step.think };
  if ("say" in step) return { content: step.say };
  if ("run" in step) return call("bash", { command: step.run, description: "Runs a command" });
  if ("mcp" in step) return call(`${step.mcp}_${step.tool}`, step.args);
  if ("write" in step) return call("write", { filePath: resolve(workspace, step.write), content: step.content });
  if ("agent" in step) throw new Error("no subagent is scripted for this format");
  return call("todowrite", { todos: step.plan.map((content) => ({ content, status: "pending", priority: "high" })) });
}

export function chat(steps: Step[], id: string, workspace: string): object[] {
  const isCall = (step: Step) => !("think" in step || "say" in step);
  const calls = steps.filter(isCall);
  const usage = { prompt_tokens: 1000, prompt_tokens_details: { cached_tokens: 400 }, completion_tokens: 50 };
  return [
    ...steps.map((step, n) => ({
      id,
      choices: [{ index: 0, delta: delta(step, `${id}_${n}`, calls.indexOf(step), workspace) }],
    })),
    { id, choices: [{ index: 0, delta: {}, finish_reason: calls.length ? "tool_calls" : "stop" }], usage },
  ];
}
