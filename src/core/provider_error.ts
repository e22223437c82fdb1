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
  | "other";

/** Why a provider could not do its work. The cause only picks the advice, except that `skill` blocks the program. */
export type ProviderError = {
  cause: ErrorCause;
  message: string;
  /** When a usage limit ends, in seconds since 1970. */
  resetsAt?: number;
  fix?: string;
};
