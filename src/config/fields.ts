import * as v from "valibot";
import { SANDBOX_MODES } from "../core/sandbox_mode.ts";
import { about, flag, listOf, mapping, oneOf, text, word } from "../input/fields.ts";
import { isObject } from "../system/json.ts";

const PROVIDER_TYPES = ["codex", "claude", "acp"] as const;

export type ProviderType = typeof PROVIDER_TYPES[number];

/** The name of an environment variable or a header. */
const entryName = v.pipe(v.string(), v.regex(/^[^=\s\0]+$/, "has a name with a space or = in it. Correct the name."));

const textByName = v.pipe(
  v.custom(isObject, `must be keys with values. Write it as { "NAME": "value" }.`),
  v.record(entryName, text),
);

export const ROOT_FIELDS = {
  $schema: about(text, "For editors; Clawform ignores it."),
  clawform: mapping,
  claudeform: about(mapping, "The former name of the clawform key."),
};

export const CONFIG_FIELDS = {
  providers: about(mapping, "The agent CLIs, by a name of your choice."),
  sandbox: about(oneOf(SANDBOX_MODES), "The default sandbox mode in this workspace."),
  allow_network: about(flag, "Lets sandboxed commands use the network."),
  allow_write: about(listOf(word), "More folders that the sandbox may write to."),
  shell: about(word, "What runs checks and other commands of programs. By default bash, and on Windows cmd.exe."),
  trace: about(flag, "Keeps events.ndjson for every session."),
  mcp_servers: about(mapping, "MCP servers that programs can pick, by name."),
  prices: about(mapping, "What models cost, by name, for providers that do not say."),
};

const BAD_PRICE = "must be a number of dollars, 0 or more. Write it without quotes, as in 1.25.";

const dollars = v.pipe(v.number(BAD_PRICE), v.finite(BAD_PRICE), v.minValue(0, BAD_PRICE));

export const PRICE_FIELDS = {
  input: about(dollars, "Dollars for a million input tokens."),
  cached: about(dollars, "Dollars for a million cached input tokens. By default, the same as input."),
  output: about(dollars, "Dollars for a million output tokens."),
};

export const PROVIDER_FIELDS = {
  type: about(oneOf(PROVIDER_TYPES), "Which kind of CLI this is."),
  default: about(flag, "Used when neither the command line nor the program names a provider."),
  default_model: about(word, "Used when neither the command line nor the program names a model."),
  effort: about(word, "The reasoning effort, in the provider's own words."),
  command: about(word, "The executable. Needed for acp."),
  args: about(listOf(text), "More arguments."),
  env: about(textByName, "More environment variables."),
  bare: about(flag, "Claude only: start it with --bare."),
  state_dirs: about(listOf(word), "ACP only: the agent's own folders, which stay writable in the sandbox."),
};

export const MCP_FIELDS = {
  type: about(oneOf(["stdio", "http"]), "By default, http if there is a url."),
  command: about(word, "The executable of a stdio server."),
  args: about(listOf(text), "Its arguments."),
  env: about(textByName, "Its environment. ${NAME} takes a value from yours."),
  url: about(word, "The address of an HTTP server."),
  headers: about(textByName, "Its request headers. ${NAME} takes a value from your environment."),
};
