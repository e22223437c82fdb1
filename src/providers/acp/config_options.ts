// Choosing a model and an effort among the options that an ACP agent lists for a conversation.
import type { ClientContext } from "@agentclientprotocol/sdk";
import { suggest } from "../../input/suggest.ts";
import { asList, asObject, asText, type JsonObject } from "../../system/json.ts";
import type { Agent, Readiness } from "../provider.ts";
import { notReady, READY } from "../readiness.ts";

export type Peer = Pick<ClientContext, "request">;

/** `offers` is the answer that opened it, as the agent sent it. */
export type AcpSession = { id: string; offers: JsonObject };

type Choice = { value: string; name: string };

/** The choices for one setting, and how to make one. `choose` returns the agent's answer. */
type Menu = { choices: Choice[]; choose(value: string): Promise<unknown> };

/** In the order in which they are set. `category` is the protocol's name for each. */
const SETTINGS = [
  { name: "model", category: "model" },
  { name: "effort", category: "thought_level" },
] as const;

/** An option lists its values either directly or in groups. */
function choicesOf(option: JsonObject): Choice[] {
  return asList(option.options)
    .map(asObject)
    .flatMap((entry) => entry.options ? asList(entry.options).map(asObject) : [entry])
    .map(({ value, name }) => ({ value: asText(value), name: asText(name) }));
}

function findMenu(peer: Peer, { id: sessionId, offers }: AcpSession, category: string): Menu | undefined {
  const option = asList(offers.configOptions).map(asObject).find((option) => option.category === category);
  if (option) {
    return {
      choices: choicesOf(option),
      choose: (value) => peer.request("session/set_config_option", { sessionId, configId: asText(option.id), value }),
    };
  }
  // Gemini CLI has the protocol's earlier way to choose a model.
  const models = asList(asObject(offers.models).availableModels).map(asObject);
  if (category !== "model" || models.length === 0) return undefined;
  return {
    choices: models.map(({ modelId, name }) => ({ value: asText(modelId), name: asText(name) })),
    choose: (modelId) => peer.request("session/set_model", { sessionId, modelId }),
  };
}

/** A value may be one that nobody would type, such as Qwen Code's `$runtime|openai|one(openai)`. Its name serves too. */
function findChoice(choices: Choice[], wanted: string): Choice | undefined {
  return choices.find(({ value }) => value === wanted) ?? choices.find(({ name }) => name === wanted);
}

export async function chooseModelAndEffort(peer: Peer, conversation: AcpSession, agent: Agent): Promise<Readiness> {
  let { offers } = conversation;
  for (const { name, category } of SETTINGS) {
    const wanted = agent[name];
    if (!wanted) continue;

    const menu = findMenu(peer, { ...conversation, offers }, category);
    if (!menu) {
      const fix = `Leave the ${name} out, and set it in the agent's own config or "args".`;
      return notReady({ cause: "model", message: `this agent offers no choice of ${name}`, fix });
    }
    const choice = findChoice(menu.choices, wanted);
    if (!choice) {
      const fix = suggest(wanted, menu.choices.map(({ value }) => value));
      return notReady({ cause: "model", message: `this agent has no ${name} "${wanted}"`, fix });
    }
    // The efforts on offer can depend on the model.
    offers = { ...offers, ...asObject(await menu.choose(choice.value)) };
  }
  return READY;
}
