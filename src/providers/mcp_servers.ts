// Handing MCP servers to a provider without putting their secrets in its arguments, which any process can read.
import type { McpServer } from "../config/mcp.ts";

export type HttpServer = Extract<McpServer, { type: "http" }>;
export type StdioServer = Extract<McpServer, { type: "stdio" }>;

/** Starts the name of each variable that carries one of a server's values. */
export const SECRET_VARIABLE_PREFIX = "CLAWFORM_MCP_";

export type ServersWithEnv = {
  /** The servers, with the name of a variable in place of each value of their `headers` and `env`. */
  servers: McpServer[];
  /** Those variables, for the provider's environment. */
  env: Record<string, string>;
};

export function moveSecretsToEnv(given: McpServer[]): ServersWithEnv {
  const servers: McpServer[] = [];
  const env: Record<string, string> = {};
  for (const server of given) {
    const values = server.type === "http" ? server.headers : server.env;
    const references: [string, string][] = [];
    for (const [key, value] of Object.entries(values)) {
      const variable = `${SECRET_VARIABLE_PREFIX}${Object.keys(env).length}`;
      env[variable] = value;
      references.push([key, variable]);
    }
    const variables = Object.fromEntries(references);
    servers.push(server.type === "http" ? { ...server, headers: variables } : { ...server, env: variables });
  }
  return { servers, env };
}
