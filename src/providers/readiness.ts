import type { ProviderError } from "../core/provider_error.ts";
import type { Readiness } from "./provider.ts";

export const READY: Readiness = { type: "ready" };

export function notReady(error: ProviderError): Readiness {
  return { type: "failed", error };
}

/** The first check that failed. If none did, ready, with every reservation that they made. */
export function combineChecks(checks: Readiness[]): Readiness {
  return checks.find(({ type }) => type === "failed") ?? Object.assign({}, READY, ...checks);
}
