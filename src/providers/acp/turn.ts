// The requests of one turn. What the protocol calls a session is a conversation here.
import type * as sdk from "@agentclientprotocol/sdk";
import type { McpServer } from "../../config/mcp.ts";
import type { ProviderError } from "../../core/provider_error.ts";
import { asNumber, asObject, asText } from "../../system/json.ts";
import { type ProviderEvent, warning } from "../events.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { notReady, READY } from "../readiness.ts";
import { chooseModelAndEffort, type Conversation, type Peer } from "./config_options.ts";

const PROTOCOL_VERSION = 1;

export type TurnEnd = { type: "completed" } | { type: "failed"; error: ProviderError };

type TurnListener = {
  emit(event: ProviderEvent): void;
  /** Called just before the prompt is sent, when any replayed history is over. */
  onPrompt(): void;
};

function namedValues(entries: Record<string, string>): { name: string; value: string }[] {
  return Object.entries(entries).map(([name, value]) => ({ name, value }));
}

function describeServer(server: McpServer): sdk.McpServer {
  const { name } = server;
  if (server.type === "http") return { type: "http", name, url: server.url, headers: namedValues(server.headers) };
  return { name, command: server.command, args: server.args, env: namedValues(server.env) };
}

function checkAgent(greeting: sdk.InitializeResponse, servers: McpServer[]): Readiness {
  if (greeting.protocolVersion !== PROTOCOL_VERSION) {
    return notReady({ cause: "other", message: `this agent does not speak version ${PROTOCOL_VERSION} of ACP` });
  }
  const httpServer = servers.find(({ type }) => type === "http");
  if (httpServer && !greeting.agentCapabilities?.mcpCapabilities?.http) {
    const message = `this agent cannot use MCP server "${httpServer.name}" over HTTP`;
    return notReady({ cause: "mcp", message, fix: "Use a stdio server." });
  }
  return READY;
}

function findReopenMethod(
  { agentCapabilities }: sdk.InitializeResponse,
): "session/resume" | "session/load" | undefined {
  if (agentCapabilities?.sessionCapabilities?.resume) return "session/resume";
  if (agentCapabilities?.loadSession) return "session/load";
  return undefined;
}

/** Reopens the request's conversation if it has one and the agent can. Otherwise starts a new one. */
async function openConversation(
  peer: Peer,
  { workspace, mcp, resume }: TurnRequest,
  greeting: sdk.InitializeResponse,
): Promise<Conversation & { isReopened: boolean }> {
  const params = { cwd: workspace, mcpServers: mcp.map(describeServer) };
  const reopenMethod = findReopenMethod(greeting);
  if (resume && reopenMethod) {
    // The protocol has no code for a conversation that is gone. Any other fault will meet the new one too.
    const reopened = await peer.request(reopenMethod, { ...params, sessionId: resume.conversation })
      .then(asObject, () => undefined);
    if (reopened) return { id: resume.conversation, configOptions: reopened.configOptions, isReopened: true };
  }
  const response = asObject(await peer.request("session/new", params));
  return { id: asText(response.sessionId), configOptions: response.configOptions, isReopened: false };
}

/** The field is not in the stable protocol, and OpenCode fills it from the last model call alone. */
function usageEvents(response: unknown): ProviderEvent[] {
  const tokens = asObject(asObject(response).usage);
  const uncached = asNumber(tokens.inputTokens);
  if (uncached === undefined) return [];
  const output = asNumber(tokens.outputTokens) ?? 0;
  const cached = asNumber(tokens.cachedReadTokens) ?? 0;
  const writtenToCache = asNumber(tokens.cachedWriteTokens) ?? 0;
  const input = uncached + cached + writtenToCache;
  return [{ type: "usage", usage: { input, output, cached }, covers: "part" }];
}

/** Opens a conversation and has one prompt answered. */
export async function runTurn(peer: Peer, request: TurnRequest, { emit, onPrompt }: TurnListener): Promise<TurnEnd> {
  const { agent, resume, mcp, prompt } = request;
  const greeting = await peer.request("initialize", { protocolVersion: PROTOCOL_VERSION, clientCapabilities: {} });
  const agentCheck = checkAgent(greeting, mcp);
  if (agentCheck.type === "failed") return agentCheck;

  const conversation = await openConversation(peer, request, greeting);
  const needsRecap = resume !== undefined && !conversation.isReopened;
  if (needsRecap) emit(warning("this agent cannot resume the conversation, so it gets the task again"));
  emit({ type: "conversation", id: conversation.id });

  const choice = await chooseModelAndEffort(peer, conversation, agent);
  if (choice.type === "failed") return choice;

  onPrompt();
  const text = needsRecap ? resume.recap.prompt : prompt;
  const response = await peer.request("session/prompt", {
    sessionId: conversation.id,
    prompt: [{ type: "text", text }],
  });
  usageEvents(response).forEach(emit);
  if (response.stopReason === "end_turn") return { type: "completed" };
  return { type: "failed", error: { cause: "other", message: `the agent stopped early: ${response.stopReason}` } };
}
