// Running one command in Claude's real sandbox, with no model. It takes as long as a short turn, so it is done only
// when a turn gives cause for it.
import { join } from "node:path";
import { replaceFile } from "../../system/files.ts";
import { asObject, asText, parseJson } from "../../system/json.ts";
import { probe } from "../../system/process/child.ts";
import { sandboxError } from "../errors.ts";
import { probeEnv } from "../own_path.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { notReady, READY } from "../readiness.ts";
import { encodeMessage } from "./input.ts";
import { launchClaude } from "./launch.ts";

/** Claude runs the inline command of a slash command in the sandbox, as it expands the message. */
const COMMAND = "!`true`\n";

/** What Claude puts before the command's own words. */
const STDERR_PREAMBLE = /^[^]*\[(Error|stderr)\]/;

function findCommandStderr(line: string): string | undefined {
  const event = asObject(parseJson(line));
  const text = asText(event.local_command_source) || asText(asObject(event.message).content);
  return /<local-command-stderr>([^]*)<\/local-command-stderr>/.exec(text)?.[1];
}

/** The launch's files and folders must be in place. */
export async function probeClaudeSandbox(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const { scratch, workspace } = request;
  const plugin = join(scratch, "probe");
  replaceFile(join(plugin, "commands", "sandbox.md"), COMMAND);
  const launch = launchClaude({ ...request, prompt: "", skills: [], mcp: [], resume: undefined });
  const args = [...launch.args, "--input-format", "stream-json", "--plugin-dir", plugin, "--no-session-persistence"];
  const line = { command: launch.command, args, env: { ...probeEnv(request), ...launch.env } };
  const input = encodeMessage({ content: "/probe:sandbox", silent: true });
  const { stdout } = await probe(line, workspace, signal, input);

  const stderr = stdout.split("\n").map(findCommandStderr).find(Boolean);
  if (stderr === undefined) return READY;
  // A rule of the user's that refuses the command says nothing about the sandbox.
  if (stderr.includes("permission check")) return READY;
  const reason = stderr.replace(STDERR_PREAMBLE, "").trim();
  return notReady(sandboxError(reason));
}
