// Connects the ACP SDK to the lines of an agent's process.
import {
  type AnyMessage,
  client,
  type PermissionOption,
  type RequestPermissionResponse,
} from "@agentclientprotocol/sdk";
import { messageOf } from "../../system/errors.ts";
import { asObject, asText, type JsonObject, showJson } from "../../system/json.ts";
import { sleep } from "../../system/process/abort.ts";
import { errorFromText } from "../errors.ts";
import { completed, detail } from "../events.ts";
import type { Channel, Dialogue, TurnRequest } from "../provider.ts";
import { AcpTranslator } from "./translate.ts";
import { runTurn, type TurnEnd } from "./turn.ts";

/** The agent chooses when to ask, and a request does not show what a command does. So only the sandbox sets limits. */
function grantPermission(options: PermissionOption[]): RequestPermissionResponse {
  const once = options.find(({ kind }) => kind === "allow_once");
  const always = options.find(({ kind }) => kind === "allow_always");
  const option = once ?? always;
  if (!option) return { outcome: { outcome: "cancelled" } };
  return { outcome: { outcome: "selected", optionId: option.optionId } };
}

function endOfRejection(rejection: unknown): TurnEnd {
  const data = asObject(asObject(rejection).data);
  const message = `${messageOf(rejection)} ${asText(data.details)}`.trim();
  return { type: "failed", error: errorFromText(message) };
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
  const translator = new AcpTranslator();
  const unansweredIds = new Set<unknown>();
  let sdkInput: ReadableStreamDefaultController<AnyMessage> | undefined;
  // Updates that come before the prompt replay the history of a reopened conversation.
  let hasPrompted = false;
  let hasFinished = false;

  function flushMessage(): void {
    translator.flush().forEach(channel.emit);
  }

  function send(message: AnyMessage): void {
    const fields = asObject(message);
    if (isRequest(fields)) unansweredIds.add(fields.id);
    channel.send(`${JSON.stringify(message)}\n`);
  }

  function markPrompted(): void {
    hasPrompted = true;
  }

  function finish(end: TurnEnd): void {
    hasFinished = true;
    flushMessage();
    channel.emit(end.type === "failed" ? { type: "failed", failure: end.error } : { type: "finished" });
    channel.close();
  }

  function receiveUpdate(update: unknown): void {
    if (hasPrompted) translator.translate(update).forEach(channel.emit);
    else channel.emit(detail("earlier conversation"));
  }

  function receive(value: unknown): void {
    const message = asObject(value);
    const isAwaitedResponse = isResponse(message) && unansweredIds.has(message.id);
    if (isAwaitedResponse) {
      unansweredIds.delete(message.id);
      flushMessage();
    }
    const isForSdk = isRequest(message) || isAwaitedResponse;
    if (isForSdk && !hasFinished) sdkInput?.enqueue(value as AnyMessage);
    else if (message.method === "session/update") receiveUpdate(asObject(message.params).update);
    else channel.emit(completed("unknown", showJson(value)));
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
    .onRequest("session/request_permission", ({ params }) => grantPermission(params.options))
    .connectWith(
      { readable, writable },
      (peer) => runTurn(peer, request, { emit: channel.emit, onPrompt: markPrompted }),
    )
    .catch(endOfRejection)
    .then(finish);

  return { receive, end };
}
