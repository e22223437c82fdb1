import * as v from "valibot";
import { SANDBOX_MODES } from "../core/sandbox_mode.ts";
import { about, called, flag, listOf, mapping, oneOf, SEPARATORS, text, word } from "../input/fields.ts";
import { isObject } from "../system/json.ts";

const PROVIDER_TYPES = ["codex", "claude", "acp"] as const;

export type ProviderType = typeof PROVIDER_TYPES[number];

/** The name of an environment variable or a header. */
const entryName = v.pipe(v.string(), v.regex(/^[^=\s\0]+$/, "has a name with a space or = in it. Correct the name."));

const textByName = v.pipe(
  v.custom(isObject, `must be keys with values. Write it as { "NAME": "value" }.`),
  v.record(entryName, text),
);

const folders = listOf(word, SEPARATORS.comma);

const args = listOf(text, SEPARATORS.space);

const BAD_PRICE = "must be a number of dollars, 0 or more. Write it with a point, as in 1.25.";

// A number such as 2.50 arrives as text, since values keep their spelling.
const dollars = called(
  "dollars",
  v.pipe(
    v.union([v.number(), v.pipe(v.string(), v.regex(/^\$?\d+(\.\d+)?(e[+-]?\d+)?$/i, BAD_PRICE))], BAD_PRICE),
    v.transform((price) => Number(String(price).replace("$", ""))),
    v.finite(BAD_PRICE),
    v.minValue(0, BAD_PRICE),
  ),
);

export const ROOT_FIELDS = {
  $schema: v.pipe(text, v.description("For editors; Clawform ignores it.")),
  clawform: mapping,
  claudeform: v.pipe(mapping, v.description("The former name of the clawform key.")),
};

export const CONFIG_FIELDS = {
  providers: about(mapping, {
    meaning: "The agents, by a name of your choice. Only those listed can be used.",
    example: '{ "codex": { "type": "codex" } }',
    byDefault: "those on PATH",
  }),
  sandbox: about(oneOf(SANDBOX_MODES), { meaning: "The sandbox mode.", example: '"workspace"', byDefault: "auto" }),
  allow_network: about(flag, {
    meaning: "Lets sandboxed commands use the network.",
    example: "true",
    byDefault: "false",
  }),
  allow_write: about(folders, { meaning: "More folders that the sandbox may write to.", example: '["~/.m2"]' }),
  shell: about(word, {
    meaning: "What runs the programs' commands.",
    example: '"zsh"',
    byDefault: "bash, or cmd.exe on Windows",
  }),
  trace: about(flag, { meaning: "Keeps every session's events.", example: "true", byDefault: "false" }),
  mcp_servers: about(mapping, {
    meaning: "The MCP servers that programs can pick, by name.",
    example: '{ "notes": { "command": "notes" } }',
  }),
  prices: about(mapping, {
    meaning: "What models cost, by name.",
    example: '{ "MODEL": { "input": 1, "output": 8 } }',
  }),
};

export const PRICE_FIELDS = {
  input: about(dollars, { meaning: "The price of a million input tokens.", example: "1.25", isRequired: true }),
  cached: about(dollars, { meaning: "The same for cached input.", example: "0.125", byDefault: "that of input" }),
  output: about(dollars, { meaning: "The same for output.", example: "10", isRequired: true }),
};

export const PROVIDER_FIELDS = {
  type: about(oneOf(PROVIDER_TYPES), { meaning: "The kind of CLI.", example: '"claude"', isRequired: true }),
  default: about(flag, {
    meaning: "Marks the one provider to use when none is named.",
    example: "true",
    byDefault: "false",
  }),
  default_model: about(word, {
    meaning: "The model to use when none is named.",
    example: '"sonnet"',
    byDefault: "the agent's own",
  }),
  effort: about(word, {
    meaning: "The reasoning effort to use when none is named.",
    example: '"high"',
    byDefault: "the agent's own",
  }),
  command: about(word, {
    meaning: "The executable. An ACP provider needs it.",
    example: '"opencode"',
    byDefault: "as the type",
  }),
  args: about(args, { meaning: "More arguments.", example: '["acp"]' }),
  env: about(textByName, { meaning: "More environment variables.", example: '{ "NO_PROXY": "*" }' }),
  bare: about(flag, {
    meaning: "For Claude only: starts it without CLAUDE.md, user skills or its Write tool.",
    example: "true",
    byDefault: "false",
  }),
  state_dirs: about(folders, {
    meaning: "For ACP only: the agent's own folders, which stay writable.",
    example: '["~/.agent"]',
  }),
};

export const MCP_FIELDS = {
  type: about(oneOf(["stdio", "http"]), {
    meaning: "The transport.",
    example: '"http"',
    byDefault: "http if there is a url",
  }),
  command: about(word, { meaning: "The executable of a stdio server.", example: '"node"' }),
  args: about(args, { meaning: "Its arguments.", example: '["server.mjs"]' }),
  env: about(textByName, { meaning: "Its environment.", example: '{ "KEY": "${NOTES_KEY}" }' }),
  url: about(word, { meaning: "The address of an HTTP server.", example: '"https://example.com/mcp"' }),
  headers: about(textByName, { meaning: "Its request headers.", example: '{ "X-Key": "${KEY}" }' }),
};
