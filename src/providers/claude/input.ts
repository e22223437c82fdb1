// What goes to Claude's standard input.
import { findMentions } from "../mentions.ts";
import type { TurnRequest } from "../provider.ts";

/** A `silent` message asks for no answer. In a `verbatim` one, Claude attaches no file for an `@path`. */
export type Message = { content: string; silent?: boolean; verbatim?: boolean };

/** A skill's line of the prompt, with `name` in place of the name that it starts with. */
function skillMessage(line: string, name: string): Message {
  // A function, so that a `$` in the name is not read as a replacement pattern.
  const content = line.replace(/^\S+/, () => `/${name}`);
  return { content, silent: true };
}

/** The prompt as the messages that make Claude read it as it is meant. `skills` are the names to call the skills by. */
export function splitPrompt({ prompt, mentions }: TurnRequest, skills: string[]): Message[] {
  // Claude expands one `/name` a message, and repeats what follows it. So each skill's line is a message of its own.
  const lines = prompt.split("\n");
  const calls = skills.map((name, index) => skillMessage(lines[index]!, name));
  const content = lines.slice(skills.length).join("\n");
  const hasOnlyAuthorMentions = findMentions(content).length <= mentions.length;
  if (hasOnlyAuthorMentions) return [...calls, { content }];

  // Some `@path` is in a value or a command's output. The author's own go ahead in a message that is not verbatim,
  // which also brings what Claude attaches to any ordinary message, such as its list of skills.
  const lead = mentions.length > 0 ? `The next message mentions ${mentions.join(" ")}` : "Read the next message.";
  return [...calls, { content: lead, silent: true }, { content, verbatim: true }];
}

/** A single message goes as plain text, and several as lines of JSON. */
export function encodeInput(messages: Message[]): string {
  return messages.length === 1 ? messages[0]!.content : messages.map(encodeMessage).join("");
}

export function encodeMessage({ content, silent, verbatim }: Message): string {
  const line = {
    type: "user",
    message: { role: "user", content },
    shouldQuery: silent ? false : undefined,
    client_composed: verbatim,
  };
  return `${JSON.stringify(line)}\n`;
}
