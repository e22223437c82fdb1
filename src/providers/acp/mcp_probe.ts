// ACP has no way to say that an MCP server did not start. So each server is greeted before the turn.
import type { McpServer } from "../../config/mcp.ts";
import { asObject, parseJson } from "../../system/json.ts";
import { LineSplitter } from "../../system/lines.ts";
import { probe, startChild } from "../../system/process/child.ts";
import { type CommandLine, findExecutable, findTool } from "../../system/process/executable.ts";
import { Tail } from "../../system/process/tail.ts";
import type { HttpServer } from "../mcp_servers.ts";
import type { Readiness } from "../provider.ts";
import { notReady, READY } from "../readiness.ts";

const INITIALIZE_REQUEST = JSON.stringify({
  jsonrpc: "2.0",
  id: 1,
  method: "initialize",
  params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "clawform", version: "1" } },
});

const STDIO_TIMEOUT_MS = 60_000;
const KEPT_STDERR_BYTES = 2000;

/** `--config -` makes curl read more options from stdin, which keeps the headers out of its arguments. */
const CURL_ARGS = ["--disable", "--silent", "--show-error", "--fail", "--globoff", "--max-time", "15", "--config", "-"];

type Greeting = { type: "answered" } | { type: "failed"; message: string };

/** Wraps a command line in the sandbox that the agent will run in, if any. */
type Confine = (line: CommandLine) => CommandLine;

function unanswered(stderr: string): Greeting {
  return { type: "failed", message: stderr.trim() || "it gave no answer" };
}

async function greetStdio(line: CommandLine, cwd: string, signal: AbortSignal): Promise<Greeting> {
  let hasAnswered = false;

  function receiveLine(text: string): void {
    const { result } = asObject(parseJson(text));
    if (result !== undefined) hasAnswered = true;
    if (hasAnswered) child.stop();
  }

  const stdout = new LineSplitter({ line: receiveLine });
  const stderr = new Tail(KEPT_STDERR_BYTES);
  const child = startChild(line, {
    cwd,
    signal,
    stdout: (chunk) => stdout.push(chunk),
    stderr: (chunk) => stderr.push(chunk),
  });
  child.write(`${INITIALIZE_REQUEST}\n`);
  child.stop(STDIO_TIMEOUT_MS);
  await child.ended;
  return hasAnswered ? { type: "answered" } : unanswered(stderr.text());
}

function curlOption(name: string, value: string): string {
  return `${name} = ${JSON.stringify(value)}\n`;
}

function curlConfig(server: HttpServer): string {
  const headers = {
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    ...server.headers,
  };
  const headerOptions = Object.entries(headers).map(([name, value]) => curlOption("header", `${name}: ${value}`));
  return [curlOption("url", server.url), curlOption("data-raw", INITIALIZE_REQUEST), ...headerOptions].join("");
}

/** It takes curl, because `cf` itself has no network permission. */
async function greetHttp(server: HttpServer, cwd: string, signal: AbortSignal): Promise<Greeting> {
  const command = findTool("curl", cwd);
  if (!command) {
    return { type: "failed", message: "curl is needed to check an HTTP server for an ACP agent, and is not installed" };
  }
  const { stdout, stderr } = await probe({ command, args: CURL_ARGS }, cwd, signal, curlConfig(server));
  return stdout.includes('"result"') ? { type: "answered" } : unanswered(stderr);
}

async function greet(server: McpServer, confine: Confine, cwd: string, signal: AbortSignal): Promise<Greeting> {
  if (server.type === "http") return await greetHttp(server, cwd, signal);
  if (!findExecutable(server.command, cwd, server.env.PATH)) {
    return { type: "failed", message: `"${server.command}" was not found` };
  }
  return await greetStdio(confine(server), cwd, signal);
}

/** Checks that a server answers where the agent would run it. */
export async function checkServer(
  server: McpServer,
  confine: Confine,
  cwd: string,
  signal: AbortSignal,
): Promise<Readiness> {
  const greeting = await greet(server, confine, cwd, signal);
  if (greeting.type === "answered") return READY;
  return notReady({ cause: "mcp", message: `MCP server "${server.name}" did not start: ${greeting.message}` });
}
