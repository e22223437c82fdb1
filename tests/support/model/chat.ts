// OpenAI's Chat Completions API, as most ACP agents use it.
import { callFor, type OfferedTool } from "./offered_tools.ts";
import type { Step } from "./script.ts";

type ChatRequest = { tools?: { function?: { name: string; parameters?: { properties?: object } } }[] };

export function chatTools({ tools = [] }: ChatRequest): OfferedTool[] {
  return tools.flatMap((tool) => tool.function ?? [])
    .map(({ name, parameters }) => ({ name, inputs: Object.keys(parameters?.properties ?? {}) }));
}

export function chat(steps: Step[], id: string, workspace: string, body: ChatRequest): object[] {
  let callCount = 0;
  function delta(step: Step): object {
    if ("think" in step) return { reasoning_content: step.think };
    if ("say" in step) return { content: step.say };
    const { name, args } = callFor(step, chatTools(body), workspace);
    const index = callCount++;
    const call = { index, id: `${id}_${index}`, type: "function", function: { name, arguments: JSON.stringify(args) } };
    return { tool_calls: [call] };
  }
  const head = { id, object: "chat.completion.chunk", created: 1, model: "one" };
  const chunks = steps.map((step) => ({
    ...head,
    choices: [{ index: 0, delta: { role: "assistant", ...delta(step) }, finish_reason: null }],
  }));
  const usage = {
    prompt_tokens: 1000,
    prompt_tokens_details: { cached_tokens: 400 },
    completion_tokens: 50,
    total_tokens: 1050,
  };
  const finish_reason = callCount > 0 ? "tool_calls" : "stop";
  return [...chunks, { ...head, choices: [{ index: 0, delta: {}, finish_reason }], usage }];
}
