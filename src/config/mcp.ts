import type { Diagnostics } from "../input/diagnostics.ts";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { type Node, nodeAt } from "../input/node.ts";
import { MCP_FIELDS } from "./fields.ts";

/** An entry of `mcp_servers` as it is written. */
export type McpEntry = Values<typeof MCP_FIELDS> & { name: string; node: Node };

/** A server that is ready to be handed to a provider. The values of `env` and `headers` may be secrets. */
export type McpServer =
  & { name: string; secrets: string[] }
  & ({ command: string; args: string[]; env: Record<string, string> } | {
    url: string;
    headers: Record<string, string>;
  });

const PLACEHOLDER = /\$\{(\w+)(?::-([^}]*))?\}/g;

/** Variables that hold no secret, and so may appear where anyone on the machine can read them. */
const PUBLIC = ["HOME", "PATH", "PWD", "TMPDIR", "USER"];

/** A shorter value is a setting, such as a port. Masking it would spoil ordinary output and patches. */
const SHORTEST_SECRET = 8;

export function readMcpEntry(name: string, node: Node, diagnostics: Diagnostics): McpEntry {
  const entries = entriesOf(node, `MCP server "${name}"`, `{ "command": "…" } or { "url": "…" }`, diagnostics);
  const values = checkFields(entries, MCP_FIELDS, diagnostics);
  if (!/^[\w-]+$/.test(name)) {
    diagnostics.add(node.keyPlace, `"${name}" is not a valid server name`, "Use letters, digits, - and _.");
  }
  const http = values.type ? values.type === "http" : values.url !== undefined;
  const [needed, foreign] = http ? ["url", ["command", "args", "env"]] : ["command", ["url", "headers"]];
  if (!nodeAt(node, needed)) diagnostics.add(node.keyPlace, `MCP server "${name}" has no "${needed}"`, "Add it.");
  for (const key of foreign.filter((key) => nodeAt(node, key))) {
    diagnostics.add(nodeAt(node, key)?.keyPlace, `"${key}" does not go with "${needed}"`, "Remove one of them.");
  }
  for (const key of ["command", "args", "url"] as const) {
    for (const [, variable = ""] of String(values[key] ?? "").matchAll(PLACEHOLDER)) {
      if (PUBLIC.includes(variable)) continue;
      const fix = `Pass a secret in "${http ? "headers" : "env"}", and write any other value out.`;
      diagnostics.add(nodeAt(node, key)?.place, `\${${variable}} in "${key}" would show in a launch argument`, fix);
    }
  }
  return { ...values, name, node };
}

/** Fills in `${NAME}` and `${NAME:-fallback}` from the environment. `ifUnset` is how a missing one is reported. */
export function resolveMcpServer(entry: McpEntry, diagnostics: Diagnostics, ifUnset: "add" | "notice"): McpServer {
  const secrets: string[] = [];
  const fill = (text: string, ...path: string[]): string =>
    text.replace(PLACEHOLDER, (_, variable: string, fallback?: string) => {
      const value = Deno.env.get(variable);
      if (value && value.length >= SHORTEST_SECRET && !PUBLIC.includes(variable)) secrets.push(value);
      if (!value && fallback === undefined) {
        const message = `MCP server "${entry.name}" needs ${variable}, which is not set`;
        diagnostics[ifUnset](nodeAt(entry.node, ...path)?.place, message, `Set it: export ${variable}=…`);
      }
      return value || (fallback ?? "");
    });
  const fillAll = (key: "env" | "headers"): Record<string, string> =>
    Object.fromEntries(Object.entries(entry[key] ?? {}).map(([name, text]) => [name, fill(text, key, name)]));

  const { name, url, command = "", args = [] } = entry;
  if (url !== undefined) return { name, secrets, url: fill(url, "url"), headers: fillAll("headers") };
  return {
    name,
    secrets,
    command: fill(command, "command"),
    args: args.map((arg) => fill(arg, "args")),
    env: fillAll("env"),
  };
}
