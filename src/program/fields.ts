import * as v from "valibot";
import { OUTPUT_TYPES } from "../core/answers/outputs.ts";
import type { Metric } from "../core/rounds.ts";
import { COST, COST_FIX, parseCost, parseTokens, TOKENS, TOKENS_FIX } from "../input/amounts.ts";
import { DURATION, DURATION_FIX, parseLimit } from "../input/duration.ts";
import { about, flag, listOf, mapping, oneOf, text, word } from "../input/fields.ts";

export const VARIABLE_NAME = /^[A-Za-z_][A-Za-z0-9_]*$/;

const names = listOf(v.pipe(word, v.regex(/^\S+$/, "has a space in it. Separate names with commas.")));

// YAML reads `- echo a: b` as a mapping, which is the usual way for a command to go wrong.
export const command = v.pipe(word, v.excludes("\0", "has a NUL character in it. Remove it."));

const commands = listOf(command);

const timeLimit = v.pipe(text, v.regex(DURATION, `is not a time. ${DURATION_FIX}`), v.transform(parseLimit));

function amount(
  pattern: RegExp,
  parse: (text: string) => number | undefined,
  fix: string,
): v.GenericSchema<unknown, number> {
  const message = `is not an amount. ${fix}`;
  return v.pipe(text, v.regex(pattern, message), v.transform(parse), v.number(message));
}

function countUpTo(most: number, example: string): v.GenericSchema<unknown, number> {
  const message = `must be a whole number from 1 to ${most}. Write, for example, ${example}.`;
  return v.pipe(v.number(message), v.integer(message), v.minValue(1, message), v.maxValue(most, message));
}

const minGain = v.pipe(
  text,
  v.regex(
    /^(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)? ?%?$/i,
    "is not a gain. Write a share such as 2%, or an amount such as 0.5.",
  ),
  v.transform((gain): Metric["minGain"] => ({
    type: gain.endsWith("%") ? "percent" : "amount",
    value: parseFloat(gain),
  })),
);

const options = v.pipe(listOf(text), v.nonEmpty("is empty. List the allowed values."));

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
  ladder: about(
    v.pipe(listOf(mapping), v.nonEmpty("is empty. List the agents, the cheapest first.")),
    "The agents to try in turn, the cheapest first, until one passes.",
  ),
  skills: about(names, "The provider's skills to load."),
  variables: about(mapping, "The variables that the task uses, by name."),
  checks: about(listOf(mapping), "Shell commands that must all pass for a session to succeed."),
  isolate: about(flag, "Has the agent work in a copy, from which all or nothing lands."),
  read_only: about(flag, "Makes the answer the product. The agent works in a copy, which is thrown away."),
  outputs: about(mapping, "The values that the agent must give, by name."),
  setup: about(commands, "Shell commands that prepare a copy, such as npm ci."),
  attempts: about(countUpTo(100, "attempts: 3"), "How many tries the agent gets at passing the checks and the review."),
  protect: about(listOf(word), "Glob patterns of the files that the agent must leave as they are."),
  rounds: about(countUpTo(10_000, "rounds: 20"), "How many fresh conversations the agent gets at the task."),
  metric: about(mapping, "A figure that each round must improve, or else be reverted."),
  sources: about(listOf(word), "Glob patterns. The program is out of date when a matching file changes."),
  lock: about(flag, "Notes each success in a file beside the program, so that a clone knows what is up to date."),
  memory: about(flag, "Gives the program notes that last between sessions."),
  mcp: about(names, "The MCP servers from the config that the agent may use."),
  needs: about(listOf(word), "Programs to run first, relative to this file."),
  review: about(word, "A provider that judges the changes after the checks pass."),
};

/** The keys of an entry under `checks` that is more than a command. */
export const CHECK_FIELDS = {
  run: about(command, "The shell command."),
  before: about(oneOf(["pass", "fail"]), "What it does before the agent starts. One that fails proves the task."),
  junit: about(word, "The JUnit report that it writes, or a pattern for several. It is then judged test by test."),
};

/** The keys of one entry under `ladder`. */
export const RUNG_FIELDS = {
  provider: about(word, "The provider. By default, the program's."),
  model: about(word, "Its model."),
  effort: about(word, "Its reasoning effort."),
};

export const METRIC_FIELDS = {
  run: about(command, "A shell command that prints the figure on its last line."),
  better: about(oneOf(["lower", "higher"]), "Which way is an improvement."),
  samples: about(countUpTo(100, "samples: 5"), "How often it is run for each figure. By default, once."),
  min_gain: about(minGain, "The gain that a round must exceed, such as 2% or 0.5. By default, 0."),
};

/** The keys of one entry under `variables`. */
export const VARIABLE_FIELDS = {
  default: about(text, "Makes the variable optional."),
  file: about(word, "A file in the project whose text is the default."),
  command: about(command, "A shell command whose output is the default. It runs after the question."),
  description: about(text, "Shown when the value is asked for."),
  options: about(options, "The allowed values."),
  sensitive: about(flag, "Keeps the value out of the prompt, all output and all stored files."),
};

/** The keys of one entry under `outputs`. */
export const OUTPUT_FIELDS = {
  type: about(oneOf(OUTPUT_TYPES), "What kind of value it is. By default, a string. A list has strings."),
  description: about(text, "Tells the agent what it is to hold."),
  options: about(options, "The allowed values, or for a list the allowed entries."),
};
