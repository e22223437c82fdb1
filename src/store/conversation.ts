// `conversation.json`: the provider's conversation that a session has worked in. It is written as soon as that is known.
import type { Usage } from "../core/usage.ts";
import { asNumber, asObject, asText } from "../system/json.ts";
import type { SessionFiles } from "./session_files.ts";

/** An id goes into a launch argument, so it must not look like a flag or a path. */
export const CONVERSATION_ID = /^\w[\w.:-]{0,200}$/;

/** `usage` is that of all its turns so far, in this session and in those that it continues. */
export type Conversation = {
  provider: string;
  id: string;
  usage: Usage;
  /** Where it took place. A provider may go on there, whatever folder it is started in. */
  folder: string;
};

export function loadConversation(files: SessionFiles): Conversation | undefined {
  const stored = files.json("conversation") ?? {};
  const provider = asText(stored.provider);
  const id = asText(stored.id);
  if (!provider || !CONVERSATION_ID.test(id)) return undefined;
  const { input, output, cached, cost } = asObject(stored.usage);
  const count = (figure: unknown): number => asNumber(figure) ?? 0;
  return {
    provider,
    id,
    folder: asText(stored.folder),
    usage: { input: count(input), output: count(output), cached: count(cached), cost: asNumber(cost) },
  };
}
