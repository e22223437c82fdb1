import type { ProviderConfig } from "../config/config.ts";
import { knownProviderOf } from "../config/known_providers.ts";
import type { ProviderError } from "../core/provider_error.ts";
import { formatDuration } from "../input/duration.ts";
import type { Readiness } from "./provider.ts";

/** The first that matches decides, so the more exact come first. */
const SIGNS: [ProviderError["cause"], RegExp][] = [
  ["mcp", /\bMCP server/i],
  ["usage_limit", /You['’](ve (hit|reached) your|re out of (extra )?usage)|usage limit(?! is set)/i],
  [
    "billing",
    /credit balance|quota exceeded|insufficient.quota|out of (usage|credits)|usage (credits|allocation|limit)|seat type/i,
  ],
  ["auth", /\b40[13]\b|unauthori[sz]ed|api.key|authenticat|missing environment variable/i],
  ["auth", /not logged in|login expired|(log|sign) in again|(oauth|access|refresh) token|run \/login/i],
  ["rate_limit", /\b429\b|rate.limit|quota/i],
  ["outage", /\b(50[0234]|529)\b|high demand|overloaded|at capacity/i],
  ["model", /model.{0,80}(not exist|not found|not supported|access)|model_not_found|selected model/i],
  ["network", /connect|network|timed out|sending request/i],
];

/** A failure from the provider's own words. */
export function errorFromText(message: string): ProviderError {
  const start = message.slice(0, 2000);
  return { cause: SIGNS.find(([, sign]) => sign.test(start))?.[0] ?? "other", message };
}

export const sandboxError = (why: string, fix?: string): ProviderError => ({
  cause: "sandbox",
  fix,
  message: `the sandbox cannot start: ${why}`,
});

export const missingSkill = (name: string, folders: string): ProviderError => (
  { cause: "skill", message: `skill "${name}" was not found`, fix: `Skills are looked for in ${folders}.` }
);

/** When a usage limit ends: by the user's clock where the provider gave a time, else in the provider's own words. */
function describeReset({ resetsAt, message }: ProviderError): string | undefined {
  const end = new Date((resetsAt ?? NaN) * 1000);
  const left = end.getTime() - Date.now();
  if (left > 0) {
    const clock = end.toLocaleString("en-GB", { weekday: "short", hour: "2-digit", minute: "2-digit" });
    return `${clock}, in ${formatDuration(left)}`;
  }
  return /(?:\bresets|try again (?:at|in)) ([^·\n]{1,60}?)\.?\s*(?:·|$)/im.exec(message.slice(0, 2000))?.[1];
}

/** What to do about a failure. */
export function adviceFor(failure: ProviderError, provider: ProviderConfig): string {
  if (failure.fix) return failure.fix;
  switch (failure.cause) {
    case "auth":
      return knownProviderOf(provider)?.login ?? "Log in with the agent's own command, or check its key.";
    case "model":
      return "Choose another model with --model, or in the program or config.";
    case "usage_limit": {
      const reset = describeReset(failure);
      return `Wait until the limit ends${
        reset ? ` (${reset})` : ""
      } and run it again, or choose another agent with -p.`;
    }
    case "billing":
      return "Add credit or raise the limit in your account with the provider, or choose another agent with -p.";
    case "rate_limit":
      return "Wait and run it again, or check your plan's limits.";
    case "outage":
      return "The provider's service is in trouble. Wait and run it again, or choose another agent with -p.";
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

export const readinessOf = (error: ProviderError | undefined): Readiness =>
  error ? { type: "failed", error } : { type: "ready" };
