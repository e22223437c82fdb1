// Finding a reviewer's answer in its last message. Models wrap JSON in prose and fences, whatever they are asked.
import type { ReviewReading } from "../core/steps/step.ts";
import { asObject, asText, parseJson } from "../system/json.ts";

type Answer = { approved: boolean; message: string };

/** These keep the search quick, whatever the message holds. */
const MOST_OBJECTS = 500;
const LONGEST_OBJECT = 200_000;

/** The text from the brace at `start` to the one that closes it. Empty if none does. */
function objectAt(text: string, start: number): string {
  const end = Math.min(text.length, start + LONGEST_OBJECT);
  let depth = 0;
  let inString = false;
  for (let at = start; at < end; at++) {
    const char = text[at];
    if (inString && char === "\\") at++;
    else if (char === '"') inString = !inString;
    else if (!inString && char === "{") depth++;
    else if (!inString && char === "}") depth--;
    if (depth === 0) return text.slice(start, at + 1);
  }
  return "";
}

/** The one answer in a message, or what keeps it from having one. */
export function parseReview(text: string): ReviewReading {
  const answers: Answer[] = [];
  let prose = "";
  let readUpTo = 0;
  for (const { index } of text.matchAll(/\{\s*"/g).take(MOST_OBJECTS)) {
    if (index < readUpTo) continue;
    const json = objectAt(text, index);
    const { approved, message } = asObject(parseJson(json));
    if (typeof approved !== "boolean") continue;
    answers.push({ approved, message: asText(message).trim() });
    prose += text.slice(readUpTo, index);
    readUpTo = index + json.length;
  }
  prose += text.slice(readUpTo);

  const [first] = answers;
  if (!first) {
    return { type: "invalid", message: `the last message holds no JSON object with "approved" set to true or false` };
  }
  // An objection that is broken JSON must not lose to an approval that it quotes.
  const contradicted = new RegExp(`"approved"\\s*:\\s*${!first.approved}`).test(prose);
  const differ = answers.some(({ approved, message }) => approved !== first.approved || message !== first.message);
  return contradicted || differ
    ? { type: "invalid", message: "the last message holds several answers that differ" }
    : { type: "valid", ...first };
}
