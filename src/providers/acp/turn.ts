import type * as sdk from "@agentclientprotocol/sdk";
import type { McpServer } from "../../config/mcp.ts";
import type { ProviderError } from "../../core/provider_error.ts";
import { suggest } from "../../input/suggest.ts";
import { asList, asNumber, asObject, asText, type JsonObject } from "../../system/json.ts";
import { type ProviderEvent, warning } from "../events.ts";
import type { TurnRequest } from "../provider.ts";

export type Peer = Pick<sdk.ClientContext, "request">;

const pairs = (entries: Record<string, string>): { name: string; value: string }[] =>
  Object.entries(entries).map(([name, value]) => ({ name, value }));

function describeServer({ name, ...server }: McpServer): sdk.McpServer {
  return "url" in server
    ? { type: "http", name, url: server.url, headers: pairs(server.headers) }
    : { name, command: server.command, args: server.args, env: pairs(server.env) };
}

/** Picks a model or an effort among the choices that the agent lists. */
async function choose(
  peer: Peer,
  sessionId: string,
  session: JsonObject,
  category: string,
  value: string,
): Promise<ProviderError | undefined> {
  const what = category === "model" ? "model" : "effort";
  const option = asList(session.configOptions).map(asObject).find((one) => one.category === category);
  if (!option) {
    const fix = `Leave the ${what} out, and set it in the agent's own config or "args".`;
    return { cause: "model", message: `this agent offers no choice of ${what}`, fix };
  }
  const choices = asList(option.options).map(asObject)
    .flatMap((one) => one.options ? asList(one.options).map(asObject) : [one]).map((one) => asText(one.value));
  if (!choices.includes(value)) {
    return { cause: "model", message: `this agent has no ${what} "${value}"`, fix: suggest(value, choices) };
  }
  const answer = await peer.request("session/set_config_option", { sessionId, configId: asText(option.id), value });
  session.configOptions = asObject(answer).configOptions ?? session.configOptions;
  return undefined;
}

/** The field is not in the stable protocol, and OpenCode fills it from the last model call alone. */
function usageOf(answer: unknown): ProviderEvent[] {
  const { inputTokens, outputTokens, cachedReadTokens, cachedWriteTokens } = asObject(asObject(answer).usage);
  const [input, output = 0, cached = 0, written = 0] = [inputTokens, outputTokens, cachedReadTokens, cachedWriteTokens]
    .map(asNumber);
  return input === undefined
    ? []
    : [{ type: "usage", usage: { input: input + cached + written, output, cached }, covers: "part" }];
}

/** Opens or reopens a session and has one prompt answered. `listen` is called when replayed history is over. */
export async function runTurn(
  peer: Peer,
  request: TurnRequest,
  emit: (event: ProviderEvent) => void,
  listen: () => void,
): Promise<ProviderError | undefined> {
  const { agent, resume, mcp } = request;
  const hello = await peer.request("initialize", { protocolVersion: 1, clientCapabilities: {} });
  if (hello.protocolVersion !== 1) return { cause: "other", message: `this agent does not speak version 1 of ACP` };
  const can = hello.agentCapabilities;
  const overHttp = mcp.find((server) => "url" in server);
  if (overHttp && !can?.mcpCapabilities?.http) {
    return {
      cause: "mcp",
      message: `this agent cannot use MCP server "${overHttp.name}" over HTTP`,
      fix: "Use a stdio server.",
    };
  }

  const place = { cwd: request.workspace, mcpServers: mcp.map(describeServer) };
  const reopen = resume && (can?.sessionCapabilities?.resume ? "session/resume" : can?.loadSession && "session/load");
  const session = asObject(
    await (reopen
      ? peer.request(reopen, { ...place, sessionId: resume.conversation })
      : peer.request("session/new", place)),
  );
  const sessionId = reopen ? resume.conversation : asText(session.sessionId);
  if (resume && !reopen) emit(warning("this agent cannot resume a conversation, so it gets the task again"));
  emit({ type: "conversation", id: sessionId });

  for (const [category, value] of [["model", agent.model], ["thought_level", agent.effort]] as const) {
    const failure = value && await choose(peer, sessionId, session, category, value);
    if (failure) return failure;
  }

  listen();
  const text = resume && !reopen ? `${resume.recap}\n${request.prompt}` : request.prompt;
  const answer = await peer.request("session/prompt", { sessionId, prompt: [{ type: "text", text }] });
  usageOf(answer).forEach(emit);
  return answer.stopReason === "end_turn"
    ? undefined
    : { cause: "other", message: `the agent stopped early: ${answer.stopReason}` };
}
