// Playing a step with the tools that a request offers. Agents name their tools, and those tools' inputs, as they like.
import { resolve } from "node:path";
import type { Step } from "./script.ts";

export type OfferedTool = { name: string; inputs: string[] };

export type ToolCall = { name: string; args: object };

const SHELL_TOOLS = ["bash", "run_shell_command", "run_commands"];
const WRITING_TOOLS = ["write", "write_file", "create", "editor", "apply_patch"];

/** A patch in OpenAI's format that makes one file. */
export function patchThatAdds(path: string, content: string): string {
  const added = content.replace(/\n$/, "").replace(/^/gm, "+");
  return `*** Begin Patch\n*** Add File: ${path}\n${added}\n*** End Patch\n`;
}

export const offersShell = (tools: OfferedTool[]): boolean => tools.some(({ name }) => SHELL_TOOLS.includes(name));

/** `values` has each value under every name that some agent has for it. */
function callOneOf(names: string[], tools: OfferedTool[], values: Record<string, unknown>): ToolCall {
  const [tool] = names.flatMap((name) => tools.filter((offered) => offered.name === name));
  if (!tool) throw new Error(`none of ${names} is among the tools: ${tools.map(({ name }) => name)}`);
  const taken = Object.entries(values).filter(([input]) => tool.inputs.includes(input));
  return { name: tool.name, args: Object.fromEntries(taken) };
}

export function callFor(
  step: Exclude<Step, { think: string } | { say: string }>,
  tools: OfferedTool[],
  workspace: string,
): ToolCall {
  if ("run" in step) {
    return callOneOf(SHELL_TOOLS, tools, { command: step.run, commands: [step.run], description: "Runs a command" });
  }
  if ("write" in step) {
    const path = resolve(workspace, step.write);
    const { content } = step;
    const paths = { path, file_path: path, filePath: path };
    const contents = { content, file_text: content, new_text: content, input: patchThatAdds(step.write, content) };
    return callOneOf(WRITING_TOOLS, tools, { ...paths, ...contents });
  }
  if ("mcp" in step) return { name: `${step.mcp}_${step.tool}`, args: step.args };
  if ("agent" in step) throw new Error("no subagent is scripted for this format");
  if ("read" in step) throw new Error("only the scripts for Claude read a file");
  const todos = step.plan.map((content) => ({ content, status: "pending", priority: "high" }));
  return { name: "todowrite", args: { todos } };
}
