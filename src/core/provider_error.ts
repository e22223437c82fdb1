export type ErrorCause =
  | "auth"
  | "billing"
  | "usage_limit"
  | "rate_limit"
  | "outage"
  | "model"
  | "network"
  | "sandbox"
  | "skill"
  | "mcp"
  | "no_conversation"
  | "other";

/** Why a provider could not do its work. The cause picks the advice, and whether to wait or to fall back. */
export type ProviderError = {
  cause: ErrorCause;
  message: string;
  /** When a usage limit ends, in seconds since 1970. */
  resetsAt?: number;
  fix?: string;
};

/** Whether the provider cannot serve for now, through no fault of the user's. An outage may show as no connection. */
export function isUnavailability({ cause }: ProviderError): boolean {
  return cause === "usage_limit" || isOutage(cause);
}

export const isOutage = (cause: ErrorCause | undefined): boolean => cause === "outage" || cause === "network";
