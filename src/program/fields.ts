import * as v from "valibot";
import { OUTPUT_TYPES } from "../core/answers/outputs.ts";
import type { Metric } from "../core/rounds.ts";
import { COST, COST_FIX, parseCost, parseTokens, TOKENS, TOKENS_FIX } from "../input/amounts.ts";
import { DURATION, DURATION_FIX, parseLimit } from "../input/duration.ts";
import { about, called, flag, listOf, mapping, oneOf, SEPARATORS, text, word } from "../input/fields.ts";

export const VARIABLE_NAME = /^[A-Za-z_][A-Za-z0-9_]*$/;

const names = listOf(v.pipe(word, v.regex(/^\S+$/, "has a space in it. Separate names with commas.")), /[\s,]+/);

const paths = listOf(word, SEPARATORS.comma);

// YAML reads `- echo a: b` as a mapping, which is the usual way for a command to go wrong.
export const command = called("command", v.pipe(word, v.excludes("\0", "has a NUL character in it. Remove it.")));

const commands = listOf(command);

const timeLimit = called(
  "time",
  v.pipe(text, v.regex(DURATION, `is not a time. ${DURATION_FIX}`), v.transform(parseLimit)),
);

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
  const count = v.pipe(v.number(message), v.integer(message), v.minValue(1, message), v.maxValue(most, message));
  return called(`1 to ${most}`, count);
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

const options = v.pipe(listOf(text, SEPARATORS.comma), v.nonEmpty("is empty. List the allowed values."));

/** The keys of a program's frontmatter. */
export const PROGRAM_FIELDS = {
  id: about(word, {
    meaning: "The name that its history is kept under.",
    example: "notes",
    byDefault: "the file's name",
  }),
  description: about(text, { meaning: "One line for the preview and for cf list.", example: "Write the notes" }),
  provider: about(word, { meaning: "The agent to use.", example: "codex", byDefault: "the config's" }),
  model: about(word, { meaning: "The model to use.", example: "sonnet", byDefault: "the provider's" }),
  effort: about(word, {
    meaning: "The reasoning effort, in the provider's own words.",
    example: "high",
    byDefault: "the provider's",
  }),
  timeout: about(timeLimit, { meaning: "The longest that a session may take.", example: "20m" }),
  max_cost: about(called("dollars", amount(COST, parseCost, COST_FIX)), {
    meaning: "The most that a session may spend.",
    example: "2.50",
  }),
  max_tokens: about(called("count", amount(TOKENS, parseTokens, TOKENS_FIX)), {
    meaning: "The most tokens that a session may use.",
    example: "500k",
  }),
  fallback: about(names, {
    meaning: "The providers that take over at a usage limit or an outage.",
    example: "[claude]",
  }),
  ladder: about(v.pipe(listOf(mapping), v.nonEmpty("is empty. List the agents, the cheapest first.")), {
    meaning: "The agents to try in turn, the cheapest first.",
    example: "[{ model: haiku }, { model: sonnet }]",
  }),
  skills: about(names, { meaning: "The skills to load.", example: "[changelog]" }),
  variables: about(mapping, { meaning: "The variables, by name.", example: "{ VERSION: {} }" }),
  checks: about(listOf(mapping), {
    meaning: "The commands that must pass for a session to succeed.",
    example: "npm test",
  }),
  isolate: about(flag, { meaning: "Has the agent work in a copy.", example: "true", byDefault: "false" }),
  read_only: about(flag, {
    meaning: "Has the agent give an answer, and throws its copy away.",
    example: "true",
    byDefault: "false",
  }),
  outputs: about(mapping, { meaning: "The values that the agent must give, by name.", example: "{ RISK: {} }" }),
  setup: about(commands, { meaning: "The commands that prepare a copy.", example: "npm ci" }),
  attempts: about(countUpTo(100, "attempts: 3"), {
    meaning: "How many tries the agent gets at passing.",
    example: "3",
    byDefault: "1",
  }),
  protect: about(paths, { meaning: "Patterns of the files that must not change.", example: "tests" }),
  rounds: about(countUpTo(10_000, "rounds: 20"), {
    meaning: "How many fresh conversations the agent gets.",
    example: "20",
  }),
  metric: about(mapping, {
    meaning: "A figure that each round must improve.",
    example: "{ run: ./bench, better: lower }",
  }),
  sources: about(paths, {
    meaning: "Patterns of the files whose change puts the program out of date.",
    example: "src/**/*.ts",
  }),
  lock: about(flag, {
    meaning: "Notes each success in a file beside the program.",
    example: "true",
    byDefault: "false",
  }),
  memory: about(flag, { meaning: "Lets the agent keep notes between sessions.", example: "true", byDefault: "false" }),
  mcp: about(names, { meaning: "The config's MCP servers that the agent may use.", example: "[tracker]" }),
  needs: about(paths, { meaning: "The programs to run first, relative to this file.", example: "./design.md" }),
  review: about(word, { meaning: "A provider that judges the work once the checks pass.", example: "claude" }),
};

/** The keys of an entry under `checks` that is more than a command. */
export const CHECK_FIELDS = {
  run: about(command, { meaning: "The command.", example: "npm test", isRequired: true }),
  before: about(oneOf(["pass", "fail"]), { meaning: "What it must do before the agent starts.", example: "fail" }),
  junit: about(word, { meaning: "The path or pattern of the test report that it writes.", example: "report.xml" }),
};

/** The keys of one entry under `ladder`. */
export const RUNG_FIELDS = {
  provider: about(word, { meaning: "The agent.", example: "claude", byDefault: "the program's" }),
  model: about(word, { meaning: "Its model.", example: "haiku", byDefault: "the program's" }),
  effort: about(word, { meaning: "Its reasoning effort.", example: "low", byDefault: "the program's" }),
};

export const METRIC_FIELDS = {
  run: about(command, { meaning: "Prints the figure on its last line.", example: "node bench.js", isRequired: true }),
  better: about(oneOf(["lower", "higher"]), {
    meaning: "Which way is an improvement.",
    example: "lower",
    isRequired: true,
  }),
  samples: about(countUpTo(100, "samples: 5"), {
    meaning: "How often it is run. The figure is the median.",
    example: "5",
    byDefault: "1",
  }),
  min_gain: about(called("share or amount", minGain), {
    meaning: "The gain that a round must exceed.",
    example: "2%",
    byDefault: "0",
  }),
};

/** The keys of one entry under `variables`. */
export const VARIABLE_FIELDS = {
  default: about(text, { meaning: "The value if none is given.", example: "plain" }),
  file: about(word, { meaning: "A file in the project whose text is the default.", example: "docs/style.md" }),
  command: about(command, { meaning: "A command whose output is the default.", example: "git describe" }),
  description: about(text, { meaning: "Shown when the value is asked for.", example: "The release" }),
  options: about(options, { meaning: "The allowed values.", example: "[plain, cheerful]" }),
  sensitive: about(flag, {
    meaning: "Keeps the value out of the prompt, the output and the history.",
    example: "true",
    byDefault: "false",
  }),
};

/** The keys of one entry under `outputs`. */
export const OUTPUT_FIELDS = {
  type: about(oneOf(OUTPUT_TYPES), {
    meaning: "The kind of value. A list has strings.",
    example: "list",
    byDefault: "string",
  }),
  description: about(text, { meaning: "Tells the agent what to give.", example: "The slow files" }),
  options: about(options, { meaning: "The allowed values or entries.", example: "[low, high]" }),
};
