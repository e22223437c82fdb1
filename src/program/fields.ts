import * as v from "valibot";
import { COST, COST_FIX, parseCost, parseTokens, TOKENS, TOKENS_FIX } from "../input/amounts.ts";
import { DURATION, DURATION_FIX, parseLimit } from "../input/duration.ts";
import { about, flag, listOf, mapping, text, word } from "../input/fields.ts";

export const VARIABLE_NAME = /^[A-Za-z_][A-Za-z0-9_]*$/;

const names = listOf(v.pipe(word, v.regex(/^\S+$/, "has a space in it. Separate names with commas.")));

// YAML reads `- echo a: b` as a mapping, which is the usual way for a command to go wrong.
const commands = listOf(v.pipe(word, v.excludes("\0", "has a NUL character in it. Remove it.")));

const timeLimit = v.pipe(text, v.regex(DURATION, `is not a time. ${DURATION_FIX}`), v.transform(parseLimit));

function amount(
  pattern: RegExp,
  parse: (text: string) => number | undefined,
  fix: string,
): v.GenericSchema<unknown, number> {
  const message = `is not an amount. ${fix}`;
  return v.pipe(text, v.regex(pattern, message), v.transform(parse), v.number(message));
}

const BAD_ATTEMPTS = "must be a whole number from 1 to 100. Write, for example, attempts: 3.";

const attemptCount = v.pipe(
  v.number(BAD_ATTEMPTS),
  v.integer(BAD_ATTEMPTS),
  v.minValue(1, BAD_ATTEMPTS),
  v.maxValue(100, BAD_ATTEMPTS),
);

/** The keys of a program's frontmatter. */
export const PROGRAM_FIELDS = {
  id: about(word, "The name that history is kept under. By default, the file name without its extension."),
  description: about(text, "One line for people, shown in the preview."),
  provider: about(word, "The provider to use, unless --provider names another."),
  model: about(word, "The model to use, unless --model names another."),
  effort: about(word, "The reasoning effort, in the provider's own words."),
  timeout: about(timeLimit, "The longest that a session may take, such as 20m."),
  max_cost: about(amount(COST, parseCost, COST_FIX), "The dollars that a session may spend."),
  max_tokens: about(amount(TOKENS, parseTokens, TOKENS_FIX), "The tokens that a session may spend, such as 500k."),
  fallback: about(names, "The providers that take over, in order, at a usage limit or an outage."),
  skills: about(names, "The provider's skills to load."),
  variables: about(mapping, "The variables that the task uses, by name."),
  checks: about(commands, "Shell commands that must all pass for a session to succeed."),
  isolate: about(flag, "Has the agent work in a copy, from which all or nothing lands."),
  setup: about(commands, "Shell commands that prepare a copy, such as npm ci."),
  attempts: about(attemptCount, "How many tries the agent gets at passing the checks and the review."),
  sources: about(listOf(word), "Glob patterns. The program is out of date when a matching file changes."),
  memory: about(flag, "Gives the program notes that last between sessions."),
  mcp: about(names, "The MCP servers from the config that the agent may use."),
  needs: about(listOf(word), "Programs to run first, relative to this file."),
  review: about(word, "A provider that judges the changes after the checks pass."),
};

/** The keys of one entry under `variables`. */
export const VARIABLE_FIELDS = {
  default: about(text, "Makes the variable optional."),
  description: about(text, "Shown when the value is asked for."),
  options: about(v.pipe(listOf(text), v.nonEmpty("is empty. List the allowed values.")), "The allowed values."),
  sensitive: about(flag, "Keeps the value out of the prompt, all output and all stored files."),
};
