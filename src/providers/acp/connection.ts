// Connects the ACP SDK to the lines of an agent's process.
import {
  type AnyMessage,
  client,
  type PermissionOption,
  type RequestPermissionResponse,
} from "@agentclientprotocol/sdk";
import { messageOf } from "../../system/errors.ts";
import { asObject, asText, type JsonObject, parseJson, showJson } from "../../system/json.ts";
import { sleep } from "../../system/process/timers.ts";
import { errorFromText } from "../errors.ts";
import { completed, detail } from "../events.ts";
import type { Channel, Dialogue, TurnRequest } from "../provider.ts";
import type { Peer } from "./config_options.ts";
import { AcpTranslator } from "./translate.ts";
import { type PromptedConversation, runTurn, type TurnEnd } from "./turn.ts";

const LOGIN_NEEDED = -32000;

const NOT_GRANTED: RequestPermissionResponse = { outcome: { outcome: "cancelled" } };

/** The agent chooses when to ask, and a request does not show what a command does. So only the sandbox sets limits. */
function grantPermission(options: PermissionOption[]): RequestPermissionResponse {
  const once = options.find(({ kind }) => kind === "allow_once");
  const always = options.find(({ kind }) => kind === "allow_always");
  const option = once ?? always;
  if (!option) return NOT_GRANTED;
  return { outcome: { outcome: "selected", optionId: option.optionId } };
}

function endOfRejection(rejection: unknown): TurnEnd {
  const data = asObject(asObject(rejection).data);
  const message = `${messageOf(rejection)} ${asText(data.details)}`.trim();
  // Gemini CLI passes its model's whole response on.
  const inner = asText(asObject(asObject(parseJson(message)).error).message);
  const error = { ...errorFromText(message), message: inner || message };
  // JSON-RPC leaves this code to each server, and some agents give it to other errors too.
  const needsLogin = asObject(rejection).code === LOGIN_NEEDED && error.cause === "other";
  return { type: "failed", error: needsLogin ? { ...error, cause: "auth" } : error };
}

// JSON-RPC messages have no tag. Their fields tell the kinds apart.

function isRequest({ method, id }: JsonObject): boolean {
  return typeof method === "string" && (typeof id === "string" || typeof id === "number");
}

function isResponse(message: JsonObject): boolean {
  return !isRequest(message) && ("result" in message || "error" in message);
}

/**
 * The SDK handles the requests and their responses. Updates and stray lines go round it, because it would drop what it
 * does not know and complain on the console.
 */
export function openAcp(request: TurnRequest, channel: Channel): Dialogue {
  /** The methods of our requests that have no answer yet, by their ids. */
  const unanswered = new Map<unknown, string>();
  let sdkInput: ReadableStreamDefaultController<AnyMessage> | undefined;
  let translator = new AcpTranslator();
  // Updates that come before the prompt replay the history of a reopened conversation.
  let prompted: PromptedConversation | undefined;
  let isCancelled = false;
  let hasFinished = false;

  function flushMessage(): void {
    translator.flush().forEach(channel.emit);
  }

  function send(message: AnyMessage): void {
    const fields = asObject(message);
    if (isRequest(fields)) unanswered.set(fields.id, asText(fields.method));
    channel.send(`${JSON.stringify(message)}\n`);
  }

  function onPrompt(conversation: PromptedConversation): void {
    prompted = conversation;
    translator = new AcpTranslator(conversation.habits);
  }

  function finish(end: TurnEnd): void {
    if (hasFinished) return;
    hasFinished = true;
    flushMessage();
    if (end.type === "failed") channel.emit({ type: "failed", failure: end.error });
    else translator.end(end.response).forEach(channel.emit);
  }

  async function converse(peer: Peer): Promise<void> {
    finish(await runTurn(peer, request, { emit: channel.emit, onPrompt }));
    // An adapter would otherwise exit while its agent is still saving the conversation.
    if (prompted?.canClose) await peer.request("session/close", { sessionId: prompted.id });
  }

  function receiveNotification({ method, params }: JsonObject): void {
    if (method !== "session/update") channel.emit(detail(asText(method)));
    else if (prompted) translator.translate(asObject(params).update).forEach(channel.emit);
    else channel.emit(detail("earlier conversation"));
  }

  function receiveRequest({ method, params }: JsonObject): void {
    channel.emit(detail(asText(method)));
    if (method !== "session/request_permission") return;
    translator.notePermissionRequest(asObject(params).toolCall).forEach(channel.emit);
  }

  function receiveResponse({ id }: JsonObject): void {
    flushMessage();
    // The notice takes the line into the trace.
    channel.emit(detail(`answer to ${unanswered.get(id)}`));
    unanswered.delete(id);
  }

  function receive(value: unknown): void {
    const message = asObject(value);
    if (isRequest(message)) receiveRequest(message);
    else if (isResponse(message) && unanswered.has(message.id)) receiveResponse(message);
    else if (typeof message.method === "string") return receiveNotification(message);
    else return channel.emit(completed("unknown", showJson(value)));
    sdkInput?.enqueue(value as AnyMessage);
  }

  /** The agent answers the prompt, with what it has spent, once it has stopped its commands. */
  function askToStop(): boolean {
    if (!prompted || hasFinished) return false;
    isCancelled = true;
    send({ jsonrpc: "2.0", method: "session/cancel", params: { sessionId: prompted.id } });
    return true;
  }

  function closeInput(): void {
    sdkInput = undefined;
    channel.close();
  }

  async function end(): Promise<void> {
    // Lets the SDK hand over a response that came with the last line.
    await sleep(0);
    flushMessage();
  }

  const readable = new ReadableStream<AnyMessage>({
    start(controller) {
      sdkInput = controller;
    },
  });
  const writable = new WritableStream<AnyMessage>({ write: send });
  client({ name: "clawform" })
    .onRequest(
      "session/request_permission",
      ({ params }) => isCancelled ? NOT_GRANTED : grantPermission(params.options),
    )
    .connectWith({ readable, writable }, converse)
    .catch((rejection) => finish(endOfRejection(rejection)))
    .then(closeInput);

  return { receive, askToStop, end };
}
