import type { Diagnostics } from "../input/diagnostics.ts";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { type Node, nodeAt } from "../input/node.ts";
import { host } from "../system/host.ts";
import { MCP_FIELDS } from "./fields.ts";

/** An entry of `mcp_servers` as it is written. */
export type McpEntry = Values<typeof MCP_FIELDS> & { name: string; node: Node };

type StdioTransport = { type: "stdio"; command: string; args: string[]; env: Record<string, string> };

type HttpTransport = { type: "http"; url: string; headers: Record<string, string> };

/** A server that is ready to be handed to a provider. The values of `env` and `headers` may be secrets. */
export type McpServer = { name: string; secrets: string[] } & (StdioTransport | HttpTransport);

/** The key that a transport must have, those that belong to the other transport, and the one that may hold secrets. */
type TransportKeys = { required: string; forbidden: string[]; forSecrets: string };

const STDIO_KEYS: TransportKeys = { required: "command", forbidden: ["url", "headers"], forSecrets: "env" };
const HTTP_KEYS: TransportKeys = { required: "url", forbidden: ["command", "args", "env"], forSecrets: "headers" };

const SERVER_NAME = /^[\w-]+$/;

/** `${NAME}` or `${NAME:-fallback}` */
const ENV_REFERENCE = /\$\{(\w+)(?::-([^}]*))?\}/g;

/** Variables that hold no secret, and so may appear where anyone on the machine can read them. */
const PUBLIC_VARIABLES = ["HOME", "PATH", "PWD", "TMPDIR", "USER"];

/** A shorter value is a setting, such as a port. Redacting it would spoil ordinary output and patches. */
const SHORTEST_SECRET = 8;

function transportKeysOf({ type, url }: McpEntry): TransportKeys {
  const isHttp = type ? type === "http" : url !== undefined;
  return isHttp ? HTTP_KEYS : STDIO_KEYS;
}

function checkTransport(entry: McpEntry, diagnostics: Diagnostics): void {
  const { name, node } = entry;
  const { required, forbidden } = transportKeysOf(entry);
  if (!nodeAt(node, required)) diagnostics.add(node.keyPlace, `MCP server "${name}" has no "${required}"`, "Add it.");
  for (const key of forbidden) {
    const given = nodeAt(node, key);
    if (given) diagnostics.add(given.keyPlace, `"${key}" does not go with "${required}"`, "Remove one of them.");
  }
}

/** Anyone on the machine can read a process's arguments, so no secret may be filled into them. */
function checkLaunchArguments(entry: McpEntry, diagnostics: Diagnostics): void {
  const { forSecrets } = transportKeysOf(entry);
  const fix = `Pass a secret in "${forSecrets}", and write any other value out.`;
  for (const key of ["command", "args", "url"] as const) {
    const text = String(entry[key] ?? "");
    const place = nodeAt(entry.node, key)?.place;
    for (const [, variable = ""] of text.matchAll(ENV_REFERENCE)) {
      if (PUBLIC_VARIABLES.includes(variable)) continue;
      diagnostics.add(place, `\${${variable}} in "${key}" would show in a launch argument`, fix);
    }
  }
}

export function readMcpEntry(name: string, node: Node, diagnostics: Diagnostics): McpEntry {
  const entries = entriesOf(node, `MCP server "${name}"`, `{ "command": "…" } or { "url": "…" }`, diagnostics);
  const values = checkFields(entries, MCP_FIELDS, diagnostics);
  if (!SERVER_NAME.test(name)) {
    diagnostics.add(node.keyPlace, `"${name}" is not a valid server name`, "Use letters, digits, - and _.");
  }
  const entry = { ...values, name, node };
  checkTransport(entry, diagnostics);
  checkLaunchArguments(entry, diagnostics);
  return entry;
}

function isSecret(variable: string, value: string): boolean {
  return value.length >= SHORTEST_SECRET && !PUBLIC_VARIABLES.includes(variable);
}

/** Fills in `${NAME}` and `${NAME:-fallback}` from the environment. `ifUnset` is how a missing one is reported. */
export function resolveMcpServer(entry: McpEntry, diagnostics: Diagnostics, ifUnset: "error" | "notice"): McpServer {
  const { name } = entry;
  const secrets: string[] = [];

  function reportUnset(variable: string, path: string[]): void {
    const place = nodeAt(entry.node, ...path)?.place;
    const message = `MCP server "${name}" needs ${variable}, which is not set`;
    const fix = `Set it: export ${variable}=…`;
    if (ifUnset === "error") diagnostics.add(place, message, fix);
    else diagnostics.notice(place, message, fix);
  }

  /** Also adds the secrets that it fills in to `secrets`. `path` leads to `text` in the entry. */
  function fill(text: string, path: string[]): string {
    return text.replace(ENV_REFERENCE, (_, variable: string, fallback?: string) => {
      const value = host().env.get(variable);
      if (!value) {
        if (fallback === undefined) reportUnset(variable, path);
        return fallback ?? "";
      }
      if (isSecret(variable, value)) secrets.push(value);
      return value;
    });
  }

  function fillMapping(key: "env" | "headers"): Record<string, string> {
    const written = Object.entries(entry[key] ?? {});
    const filled = written.map(([innerKey, text]) => [innerKey, fill(text, [key, innerKey])]);
    return Object.fromEntries(filled);
  }

  if (entry.url !== undefined) {
    const url = fill(entry.url, ["url"]);
    const headers = fillMapping("headers");
    return { type: "http", name, secrets, url, headers };
  }
  const command = fill(entry.command ?? "", ["command"]);
  const args = (entry.args ?? []).map((arg) => fill(arg, ["args"]));
  const env = fillMapping("env");
  return { type: "stdio", name, secrets, command, args, env };
}
