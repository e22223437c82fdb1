// Google's streamGenerateContent API, as the Gemini CLI uses it.
import { callFor, type OfferedTool } from "./offered_tools.ts";
import type { Step } from "./script.ts";

type Declaration = { name: string; parametersJsonSchema?: { properties?: object } };

type GeminiRequest = { tools?: { functionDeclarations?: Declaration[] }[] };

export function geminiTools({ tools = [] }: GeminiRequest): OfferedTool[] {
  return tools.flatMap((group) => group.functionDeclarations ?? [])
    .map(({ name, parametersJsonSchema }) => ({ name, inputs: Object.keys(parametersJsonSchema?.properties ?? {}) }));
}

export function gemini(steps: Step[], _id: string, workspace: string, body: GeminiRequest): object[] {
  const parts = steps.map((step) => {
    if ("think" in step) return { text: step.think, thought: true };
    if ("say" in step) return { text: step.say };
    return { functionCall: callFor(step, geminiTools(body), workspace) };
  });
  const usageMetadata = {
    promptTokenCount: 1000,
    cachedContentTokenCount: 400,
    candidatesTokenCount: 50,
    totalTokenCount: 1050,
  };
  return [{ candidates: [{ index: 0, content: { role: "model", parts }, finishReason: "STOP" }], usageMetadata }];
}
