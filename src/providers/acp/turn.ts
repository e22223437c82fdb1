// The requests of one turn. What the protocol calls a session is a conversation here.
import type * as sdk from "@agentclientprotocol/sdk";
import type { McpServer } from "../../config/mcp.ts";
import type { ProviderError } from "../../core/provider_error.ts";
import { asObject, asText, type JsonObject } from "../../system/json.ts";
import { findExecutable } from "../../system/process/executable.ts";
import { type ProviderEvent, warning } from "../events.ts";
import type { Readiness, TurnRequest } from "../provider.ts";
import { notReady, READY } from "../readiness.ts";
import { type AcpSession, chooseModelAndEffort, type Peer } from "./config_options.ts";
import { type Habits, habitsOf } from "./habits.ts";

const PROTOCOL_VERSION = 1;

export type TurnEnd = { type: "answered"; response: JsonObject } | { type: "failed"; error: ProviderError };

/** `canClose` says that the agent takes `session/close`. */
export type PromptedConversation = { id: string; habits: Habits; canClose: boolean };

type TurnListener = {
  emit(event: ProviderEvent): void;
  /** Called just before the prompt is sent, when any replayed history is over. */
  onPrompt(conversation: PromptedConversation): void;
};

function namedValues(entries: Record<string, string>): { name: string; value: string }[] {
  return Object.entries(entries).map(([name, value]) => ({ name, value }));
}

function describeServer(server: McpServer, workspace: string): sdk.McpServer {
  const { name } = server;
  if (server.type === "http") return { type: "http", name, url: server.url, headers: namedValues(server.headers) };
  // The protocol asks for an absolute path.
  const command = findExecutable(server.command, workspace, server.env.PATH) ?? server.command;
  return { name, command, args: server.args, env: namedValues(server.env) };
}

function checkAgent(greeting: sdk.InitializeResponse, servers: McpServer[]): Readiness {
  if (greeting.protocolVersion !== PROTOCOL_VERSION) {
    const message = `this agent does not speak version ${PROTOCOL_VERSION} of ACP`;
    return notReady({ cause: "other", message, fix: "Use a release of it that does." });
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
): Promise<AcpSession & { isReopened: boolean }> {
  const params = { cwd: workspace, mcpServers: mcp.map((server) => describeServer(server, workspace)) };
  const reopenMethod = findReopenMethod(greeting);
  if (resume && reopenMethod) {
    // The protocol has no code for a conversation that is gone. Any other fault will meet the new one too.
    const reopened = await peer.request(reopenMethod, { ...params, sessionId: resume.conversation })
      .then(asObject, () => undefined);
    if (reopened) return { id: resume.conversation, offers: reopened, isReopened: true };
  }
  const response = asObject(await peer.request("session/new", params));
  return { id: asText(response.sessionId), offers: response, isReopened: false };
}

function describeRecap({ access }: TurnRequest, greeting: sdk.InitializeResponse): string {
  const notice = "this agent cannot resume the conversation, so it gets the task again";
  const mayHaveBeenKeptOut = findReopenMethod(greeting) !== undefined && access.mode !== "full-access";
  return mayHaveBeenKeptOut ? `${notice} (if it always does, its own folder is missing from "state_dirs")` : notice;
}

/** Opens a conversation and has one prompt answered. */
export async function runTurn(peer: Peer, request: TurnRequest, { emit, onPrompt }: TurnListener): Promise<TurnEnd> {
  const { agent, resume, mcp, prompt } = request;
  const greeting = await peer.request("initialize", { protocolVersion: PROTOCOL_VERSION, clientCapabilities: {} });
  const agentCheck = checkAgent(greeting, mcp);
  if (agentCheck.type === "failed") return agentCheck;

  const conversation = await openConversation(peer, request, greeting);
  const needsRecap = resume !== undefined && !conversation.isReopened;
  if (needsRecap) emit(warning(describeRecap(request, greeting)));
  emit({ type: "conversation", id: conversation.id });

  const choice = await chooseModelAndEffort(peer, conversation, agent);
  if (choice.type === "failed") return choice;

  const canClose = Boolean(greeting.agentCapabilities?.sessionCapabilities?.close);
  onPrompt({ id: conversation.id, habits: habitsOf(greeting.agentInfo?.name), canClose });
  const text = needsRecap ? resume.recap.prompt : prompt;
  const response = await peer.request("session/prompt", {
    sessionId: conversation.id,
    prompt: [{ type: "text", text }],
  });
  return { type: "answered", response: asObject(response) };
}
