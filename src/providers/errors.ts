import type { ProviderConfig } from "../config/config.ts";
import { knownProviderOf } from "../config/known_providers.ts";
import type { ErrorCause, ProviderError } from "../core/provider_error.ts";
import { formatDuration } from "../input/duration.ts";
import { OS } from "../system/process/executable.ts";
import { adviceOnSandbox } from "../system/process/os_sandbox.ts";

/** How much of a message is searched. A provider may quote a whole response in it. */
const SEARCHED_CHARACTERS = 2000;

/** Captures the time in "resets 4am" or "Try again at 5:13 PM." */
const RESET_TIME = /(?:\bresets|try again (?:at|in)) ([^·\n]{1,60}?)\.?\s*(?:·|$)/im;

/** The first pattern that matches decides the cause, so the more exact ones come first. */
const CAUSE_PATTERNS: [ErrorCause, RegExp][] = [
  [
    "no_conversation",
    /No conversation found with session ID|no rollout found for thread|failed to resolve rollout path/,
  ],
  ["auth", /\bstatus:? 401\b/],
  ["mcp", /(?<!project configuration and )\bMCP server/i],
  ["usage_limit", /You['’](ve (hit|reached) your|re out of (extra )?usage)|usage limit(?! is set)/i],
  [
    "billing",
    /credit balance|quota exceeded|insufficient.quota|out of (usage|credits)|usage (credits|allocation|limit)|turnContext type/i,
  ],
  ["auth", /\b40[13]\b|unauthori[sz]ed|api.key|authenticat|missing environment variable/i],
  ["auth", /not logged in|login expired|(log|sign) in again|(oauth|access|refresh) token|run \/login/i],
  ["rate_limit", /\b429\b|rate.limit|quota/i],
  ["outage", /\b(50[0234]|529)\b|high demand|overloaded|at capacity/i],
  ["model", /model.{0,80}(not exist|not found|not supported|access)|model_not_found|selected model/i],
  ["network", /connect|network|timed out|sending request/i],
];

/** An error whose cause is read from the provider's own words. */
export function errorFromText(message: string): ProviderError {
  const start = message.slice(0, SEARCHED_CHARACTERS);
  for (const [cause, pattern] of CAUSE_PATTERNS) {
    if (pattern.test(start)) return { cause, message };
  }
  return { cause: "other", message };
}

export function sandboxError(reason: string, fix?: string): ProviderError {
  return { cause: "sandbox", fix, message: `the sandbox cannot start: ${reason}` };
}

/** The usual way round a broken sandbox is full access, which is no advice to someone who has asked for that. */
export function inFullAccess(error: ProviderError): ProviderError {
  if (error.cause !== "sandbox") return error;
  const fix = "Even with full access, the deny lists in the agent's own settings need its sandbox. " +
    `${adviceOnSandbox(OS, "bubblewrap and socat")} Or take those lists out.`;
  return { ...error, fix };
}

export function missingSkill(name: string, folders: string): ProviderError {
  return { cause: "skill", message: `skill "${name}" was not found`, fix: `Skills are looked for in ${folders}.` };
}

/** When a usage limit ends: by the user's clock where the provider gave a time, else in the provider's own words. */
function describeReset({ resetsAt, message }: ProviderError): string | undefined {
  if (resetsAt !== undefined) {
    const end = new Date(resetsAt * 1000);
    const msLeft = end.getTime() - Date.now();
    if (msLeft > 0) {
      const clock = end.toLocaleString("en-GB", { weekday: "short", hour: "2-digit", minute: "2-digit" });
      return `${clock}, in ${formatDuration(msLeft)}`;
    }
  }
  return RESET_TIME.exec(message.slice(0, SEARCHED_CHARACTERS))?.[1];
}

function adviceForUsageLimit(error: ProviderError): string {
  const reset = describeReset(error);
  const when = reset ? ` (${reset})` : "";
  return `Wait until the limit ends${when}, then run "cf continue". --wait and --fallback go on without you.`;
}

/** What the user can do about an error. */
export function adviceFor(error: ProviderError, provider: ProviderConfig): string {
  if (error.fix) return error.fix;
  switch (error.cause) {
    case "auth":
      return knownProviderOf(provider)?.login ?? "Log in with the agent's own command, or check its key.";
    case "model":
      return "Choose another model with --model, or in the program or config.";
    case "usage_limit":
      return adviceForUsageLimit(error);
    case "billing":
      return "Add credit or raise the limit in your account with the provider, or choose another agent with -p.";
    case "rate_limit":
      return "Wait and run it again, or check your plan's limits.";
    case "outage":
      return "The provider's service is in trouble. Wait and run it again, or name another agent with --fallback.";
    case "network":
      return "Check the network, any proxy and the provider's base URL, then run it again.";
    case "sandbox":
      return `${adviceOnSandbox(OS, "bubblewrap and socat")} Or pass --full-access to run unconfined.`;
    case "mcp":
      return `Check its entry under "mcp_servers" in the config, and that it starts by hand.`;
    default:
      return `Run "cf doctor", or run again with --debug to see the launch line.`;
  }
}
