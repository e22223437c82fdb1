// Choosing a model and an effort among the options that an ACP agent lists for a conversation.
import type { ClientContext } from "@agentclientprotocol/sdk";
import { suggest } from "../../input/suggest.ts";
import { asList, asObject, asText, type JsonObject } from "../../system/json.ts";
import type { Agent, Readiness } from "../provider.ts";
import { notReady, READY } from "../readiness.ts";

export type Peer = Pick<ClientContext, "request">;

/** `configOptions` is the agent's list as it sent it, which may have any shape. */
export type Conversation = { id: string; configOptions: unknown };

/** In the order in which they are set. `category` is the protocol's name for each. */
const SETTINGS = [
  { name: "model", category: "model" },
  { name: "effort", category: "thought_level" },
] as const;

/** An option lists its values either directly or in groups. */
function valuesOf(option: JsonObject): string[] {
  return asList(option.options)
    .map(asObject)
    .flatMap((entry) => entry.options ? asList(entry.options).map(asObject) : [entry])
    .map((choice) => asText(choice.value));
}

export async function chooseModelAndEffort(peer: Peer, conversation: Conversation, agent: Agent): Promise<Readiness> {
  let { configOptions } = conversation;
  for (const { name, category } of SETTINGS) {
    const value = agent[name];
    if (!value) continue;

    const option = asList(configOptions).map(asObject).find((option) => option.category === category);
    if (!option) {
      const fix = `Leave the ${name} out, and set it in the agent's own config or "args".`;
      return notReady({ cause: "model", message: `this agent offers no choice of ${name}`, fix });
    }
    const values = valuesOf(option);
    if (!values.includes(value)) {
      return notReady({ cause: "model", message: `this agent has no ${name} "${value}"`, fix: suggest(value, values) });
    }

    const choice = { sessionId: conversation.id, configId: asText(option.id), value };
    const response = await peer.request("session/set_config_option", choice);
    // The efforts on offer can depend on the model.
    configOptions = asObject(response).configOptions ?? configOptions;
  }
  return READY;
}
