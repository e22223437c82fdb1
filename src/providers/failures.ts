import { knownAgentOf } from "../config/agents.ts";
import type { ProviderConfig } from "../config/config.ts";
import type { Failure } from "./events.ts";

const SIGNS: [Failure["cause"], RegExp][] = [
  ["mcp", /\bMCP server/i],
  ["auth", /\b40[13]\b|unauthori[sz]ed|api.key|not logged in|authenticat|missing environment variable/i],
  ["limit", /\b(429|529)\b|rate.limit|quota|usage limit|high demand|overloaded|credit balance/i],
  ["model", /model.{0,80}(not exist|not found|not supported|access)|model_not_found|selected model/i],
  ["network", /connect|network|timed out|sending request/i],
];

/** A failure from the provider's own words. */
export function failureFrom(message: string): Failure {
  const start = message.slice(0, 2000);
  return { cause: SIGNS.find(([, sign]) => sign.test(start))?.[0] ?? "other", message };
}

export const sandboxFailure = (why: string): Failure => ({
  cause: "sandbox",
  message: `the sandbox cannot start: ${why}`,
});

export const missingSkill = (name: string, folders: string): Failure => (
  { cause: "skill", message: `skill "${name}" was not found`, fix: `Skills are looked for in ${folders}.` }
);

/** What to do about a failure. */
export function adviceFor({ cause, fix }: Failure, provider: ProviderConfig): string {
  if (fix) return fix;
  switch (cause) {
    case "auth":
      return knownAgentOf(provider)?.login ?? "Log in with the agent's own command, or check its key.";
    case "model":
      return "Choose another model with --model, or in the program or config.";
    case "limit":
      return "Wait and run it again, or check your plan's limits.";
    case "network":
      return "Check the network, any proxy and the provider's base URL, then run it again.";
    case "sandbox":
      return "On Linux, install bubblewrap and socat and allow user namespaces. Or pass --full-access to run unconfined.";
    case "mcp":
      return `Check its entry under "mcp_servers" in the config, and that it starts by hand.`;
    default:
      return `Run "cf doctor", or run again with --debug to see the launch line.`;
  }
}
