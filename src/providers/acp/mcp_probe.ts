import type { McpServer } from "../../config/mcp.ts";
import type { ProviderError } from "../../core/provider_error.ts";
import { asObject, parseJson } from "../../system/json.ts";
import { LineSplitter } from "../../system/lines.ts";
import { probe, startChild } from "../../system/process/child.ts";
import { type CommandLine, findExecutable, findTool } from "../../system/process/executable.ts";
import { Tail } from "../../system/process/tail.ts";

const HELLO = JSON.stringify({
  jsonrpc: "2.0",
  id: 1,
  method: "initialize",
  params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "clawform", version: "1" } },
});

async function greetStdio(line: CommandLine, cwd: string, signal: AbortSignal): Promise<string | undefined> {
  const stderr = new Tail(2000);
  let answered = false;
  const lines = new LineSplitter({
    line(text) {
      answered ||= "result" in asObject(parseJson(text));
      if (answered) child.stop();
    },
  });
  const child = startChild(line, { cwd, signal, stdout: (c) => lines.push(c), stderr: (c) => stderr.push(c) });
  child.write(`${HELLO}\n`);
  child.stop(60_000);
  await child.ended;
  return answered ? undefined : stderr.text().trim() || "it gave no answer";
}

/** `cf` itself has no network permission. curl reads its options from stdin, which keeps headers out of its arguments. */
async function greetHttp(
  url: string,
  headers: Record<string, string>,
  cwd: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  const command = findTool("curl", cwd);
  if (!command) return "curl is needed to check an HTTP server for an ACP agent, and is not installed";
  const all = { "content-type": "application/json", accept: "application/json, text/event-stream", ...headers };
  const options = [
    ["url", url],
    ["data-raw", HELLO],
    ...Object.entries(all).map((pair) => ["header", pair.join(": ")]),
  ];
  const input = options.map(([name, value]) => `${name} = ${JSON.stringify(value)}\n`).join("");
  const args = ["--disable", "--silent", "--show-error", "--fail", "--globoff", "--max-time", "15", "--config", "-"];
  const { stdout, stderr } = await probe({ command, args }, cwd, signal, input);
  return stdout.includes('"result"') ? undefined : stderr.trim() || "it gave no answer";
}

/** ACP has no way to say that an MCP server did not start, so each is greeted first, where the agent would run it. */
export async function checkServer(
  server: McpServer,
  place: (line: CommandLine) => CommandLine,
  cwd: string,
  signal: AbortSignal,
): Promise<ProviderError | undefined> {
  let why: string | undefined;
  if ("url" in server) why = await greetHttp(server.url, server.headers, cwd, signal);
  else if (!findExecutable(server.command, cwd, server.env.PATH)) why = `"${server.command}" was not found`;
  else why = await greetStdio(place(server), cwd, signal);
  return why === undefined ? undefined : { cause: "mcp", message: `MCP server "${server.name}" did not start: ${why}` };
}
