// Running one command in Claude's real sandbox, with no model. It takes as long as a short turn, so it is done only
// when a turn gives cause for it.
import { join } from "node:path";
import { replaceFile } from "../../system/files.ts";
import { asObject, asText, parseJson } from "../../system/json.ts";
import { probe } from "../../system/process/child.ts";
import { readinessOf, sandboxError } from "../errors.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { encodeMessage } from "./input.ts";
import { launchClaude } from "./launch.ts";

/** Claude runs the inline command of a slash command in the sandbox, as it expands the message. */
const COMMAND = "!`true`\n";

function errorIn(line: string): string | undefined {
  const event = asObject(parseJson(line));
  const text = asText(event.local_command_source) || asText(asObject(event.message).content);
  return /<local-command-stderr>([^]*)<\/local-command-stderr>/.exec(text)?.[1];
}

/** The launch's files and folders must be in place. */
export async function probeClaudeSandbox(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const { agent, scratch, workspace } = request;
  const plugin = join(scratch, "probe");
  replaceFile(join(plugin, "commands", "sandbox.md"), COMMAND);
  const launch = launchClaude({ ...request, prompt: "", skills: [], mcp: [], resume: undefined });
  const args = [...launch.args, "--input-format", "stream-json", "--plugin-dir", plugin, "--no-session-persistence"];
  const line = { command: launch.command, args, env: { ...agent.config.env, ...launch.env } };
  const { stdout } = await probe(line, workspace, signal, encodeMessage({ content: "/probe:sandbox", silent: true }));
  const why = stdout.split("\n").map(errorIn).find(Boolean);
  // A rule of the user's that refuses the command says nothing about the sandbox.
  if (why === undefined || why.includes("permission check")) return { type: "ready" };
  return readinessOf(sandboxError(why.replace(/^[^]*\[(Error|stderr)\]/, "").trim()));
}
