import { type AnyMessage, client } from "@agentclientprotocol/sdk";
import { messageOf } from "../../system/errors.ts";
import { asObject, asText, showJson } from "../../system/json.ts";
import { sleep } from "../../system/process/abort.ts";
import { errorFromText } from "../errors.ts";
import { completed, detail } from "../events.ts";
import type { Channel, Dialogue, TurnRequest } from "../provider.ts";
import { AcpTranslator } from "./translate.ts";
import { runTurn } from "./turn.ts";

/**
 * The SDK does the requests and their answers. Updates and stray lines go round it, because it would drop what it
 * does not know and complain on the console.
 */
export function openAcp(request: TurnRequest, channel: Channel): Dialogue {
  const translator = new AcpTranslator();
  const awaited = new Set<unknown>();
  let incoming: ReadableStreamDefaultController<AnyMessage> | undefined;
  let [listening, over] = [false, false];

  const stream = {
    readable: new ReadableStream<AnyMessage>({ start: (controller) => void (incoming = controller) }),
    writable: new WritableStream<AnyMessage>({
      write(message) {
        if ("method" in message && "id" in message) awaited.add(message.id);
        channel.send(`${JSON.stringify(message)}\n`);
      },
    }),
  };

  client({ name: "clawform" })
    // Asking is up to the agent and shows nothing of what a command does, so the limits are the sandbox's to keep.
    .onRequest("session/request_permission", ({ params: { options } }) => {
      const option = options.find(({ kind }) => kind === "allow_once") ??
        options.find(({ kind }) => kind === "allow_always");
      return { outcome: option ? { outcome: "selected", optionId: option.optionId } : { outcome: "cancelled" } };
    })
    .connectWith(stream, (peer) => runTurn(peer, request, channel.emit, () => listening = true))
    .catch((error: unknown) =>
      errorFromText(`${messageOf(error)} ${asText(asObject(asObject(error).data).details)}`.trim())
    )
    .then((failure) => {
      over = true;
      translator.flush().forEach(channel.emit);
      channel.emit({ type: "finished", failure });
      channel.close();
    });

  return {
    receive(value) {
      const message = asObject(value);
      const isRequest = typeof message.method === "string" && ["string", "number"].includes(typeof message.id);
      const isAnswer = !isRequest && ("result" in message || "error" in message) && awaited.delete(message.id);
      if (isAnswer) translator.flush().forEach(channel.emit);
      if ((isRequest || isAnswer) && !over) incoming?.enqueue(value as AnyMessage);
      else if (message.method !== "session/update") channel.emit(completed("unknown", showJson(value)));
      else if (listening) translator.translate(asObject(message.params).update).forEach(channel.emit);
      else channel.emit(detail("earlier conversation"));
    },
    async end() {
      // Lets the SDK hand over an answer that came with the last line.
      await sleep(0);
      translator.flush().forEach(channel.emit);
    },
  };
}
